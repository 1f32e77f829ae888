"""Values recomputed independently of this library, each to the digits given."""

from decimal import Decimal

import pytest

import srgm_teach as srgm
from srgm_teach import papers
from srgm_teach.assessment import laplace_test, mmre, mse, r_squared, squared_correlation
from srgm_teach.decisions import time_to_fraction
from srgm_teach.estimation import bisect, bisect_profile, gompertz_regression, virene


def assert_digits(values, expected):
    for value, text in zip(values, expected.split(), strict=True):
        assert value == pytest.approx(float(text), abs=0.51 * 10.0 ** Decimal(text).as_tuple().exponent)


def test_chang_and_che():
    best = srgm.fit("goel_okumoto", srgm.load_dataset("chang_che"))
    found = *best.params.values(), best.loglik, time_to_fraction(best, 0.95)
    assert_digits(found, "254.98754 0.12904652 -38.17727 23.2144")


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("goel_okumoto", "33.40859 0.308999 17.812036 5.8430 0.9272"),
        ("inverse_exponential", "35.86712 0.757887 21.08659 1.6761 0.9791"),
    ],
)
def test_kim_and_shin_recomputed(model, expected):
    data = papers.kim_shin.data()
    best = srgm.fit(model, data)
    assert_digits((*best.params.values(), best.loglik, mse(best), r_squared(best)), expected)
    assert bisect_profile(model, data).root == pytest.approx(float(expected.split()[1]), abs=1e-5)


def test_kim_and_shin_as_printed():
    data, found = papers.kim_shin.data(), papers.kim_shin.solve_as_printed()
    assert_digits((found.params["theta"], found.root), "31.851 2.26159")
    curve = srgm.get_model("inverse_exponential")(theta=31.851, beta=2.2616)
    scores = curve.loglik(data), mse(curve, data), squared_correlation(curve, data), r_squared(curve, data)
    assert_digits(scores, "8.23446 66.0673 0.9061 0.1769")
    right = bisect(papers.kim_shin.equation_25(as_printed=False), tolerance=1e-10).root
    assert right == pytest.approx(((1 / data.times).sum() - 30 / data.end) / 30)
    test = laplace_test(data)
    assert_digits((test.factors[test.numbers == 24][0], test.factor), "-3.54 -3.71")


def test_data_2_differs_from_musas_count_by_one_failure():
    moved = papers.park_lee.data_2().cumulative - srgm.load_dataset("sys1").grouped(3600).cumulative[:25]
    assert moved.tolist() == [0] * 8 + [1] + [0] * 16


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        (lambda d: gompertz_regression(d, 143.55), "143.55 1.49415 0.13276 135.9942 4.5408"),
        (gompertz_regression, "142.917 1.51335 0.13574 135.8343 4.5013"),
        (lambda d: gompertz_regression(d, "last_point"), "143.573 1.49350 0.13266 136.000000 4.5422"),
        (lambda d: virene(d, one_step_late=True), "149.132 0.27152 0.89016 138.8959 6.6297"),
    ],
)
def test_park_and_lee_on_data_2(method, expected):
    data = papers.park_lee.data_2()
    found = method(data)
    assert_digits((*found.params.values(), found.fitted[-1], mmre(found.curve, data)), expected)


def test_virene_on_its_own_clock():
    data = papers.park_lee.data_2()
    found = virene(data)
    a, b, c = found.params.values()
    assert_digits(
        (a, b**c, c, found.fitted[-1], mmre(found.curve, data)), "149.132 0.27152 0.89016 137.6826 5.0009"
    )


@pytest.mark.parametrize(
    ("sheet", "a", "expected"),
    [
        ("DATA6", 3485, "3.1665 0.2800 5.9329 3768.30"),
        ("DATA7", 541.52, "3.9526 0.0531 10.5608 540.58 545.9835 0.0256 0.9505"),
        ("DATA8", 483.2, "2.8794 0.0579 19.7067 481.65 478.9723 0.0210 0.9320"),
        ("DATA10", 214.55, "5.0995 0.2595 11.5866 228.09 272.5503 0.0302 0.8360"),
        ("DATA14", 280.1, "3.3187 0.0905 41.3635 282.61 334.8372 0.0568 0.9384"),
    ],
)
def test_park_and_lee_on_the_workbook(workbook, sheet, a, expected):
    data = srgm.read_failures(workbook, sheet=sheet)
    line = gompertz_regression(data, a)
    found = [
        line.params["b"],
        line.params["c"],
        mmre(line.curve, data),
        gompertz_regression(data).params["a"],
    ]
    found += virene(data, one_step_late=True).params.values()
    assert_digits(found[: len(expected.split())], expected)


def test_ntds():
    data = srgm.load_dataset("ntds")
    best = srgm.fit("goel_okumoto", data)
    assert_digits((*best.params.values(), best.loglik), "33.9935 0.00579016 -82.6902")
    assert_digits(srgm.fit("jelinski_moranda", data).params.values(), "31.21587 0.00684937")


@pytest.mark.parametrize(
    ("model", "expected"),
    [("goel_okumoto", "142.880914 3.420378e-5"), ("jelinski_moranda", "141.902892 3.496652e-5")],
)
def test_musas_system_1_as_sfrat_reports_it(model, expected):
    data = srgm.FailureTimes(srgm.load_dataset("sys1").times)
    assert_digits(srgm.fit(model, data).params.values(), expected)
