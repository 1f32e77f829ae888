import math

import numpy as np
import pytest
import sympy as sp

import srgm_teach as srgm
from srgm_teach.estimation import bisect, bisect_profile

x, y = sp.symbols("x y")
TIMES = srgm.load_dataset("kim_shin").rescaled(0.01)
TWO_PARAMETERS = [name for name in srgm.list_models("nhpp") if len(srgm.get_model(name).names) == 2]


@pytest.mark.parametrize("function", [lambda v: v * v - 2, lambda v: 2 - v * v, x**2 - 2, sp.Eq(x**2, 2)])
def test_each_iteration_halves_a_bracket_that_holds_the_root(function):
    found = bisect(function)
    assert abs(found.root - math.sqrt(2)) <= 0.5e-5
    table = found.table()
    assert len(table) == math.ceil(math.log2(4.999 / 1e-5))
    assert np.allclose(table.width, 4.999 / 2.0 ** np.arange(len(table)))
    assert ((table.low < math.sqrt(2)) & (table.high > math.sqrt(2))).all()
    assert np.allclose(abs(table.value), abs(table.middle**2 - 2))
    assert "19 iterations" in found._repr_html_()


def test_an_exact_hit_ends_the_search():
    assert bisect(x - 1, 1, 2).table().empty
    assert "after 0 iterations" in bisect(x - 1, 0, 1)._repr_html_()
    assert (bisect(x - 1, 0, 4).root, len(bisect(x - 1, 0, 4).iterations)) == (1, 2)


def test_a_tolerance_finer_than_floating_point_ends():
    assert bisect(x**2 - 2, tolerance=1e-300).root == pytest.approx(math.sqrt(2), rel=1e-15)


def test_a_steep_root_between_flat_tails_is_no_pole():
    assert bisect((x - 1) * sp.exp(-((x - 1) ** 2)), -4, 7).root == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ((x**2 + 1,), "no change of sign"),
        ((1 / (x - 1),), "a pole"),
        ((sp.log(x), -1, 2), "undefined at x = -1"),
        ((math.log, -1, 2), "no number at x = -1"),
        ((x * y,), "2 symbols"),
        (("x - 1",), "must be a function"),
        ((x, 2, 1), "high is 1"),
    ],
)
def test_bisect_says_why_it_cannot(arguments, reason):
    with pytest.raises(srgm.InputError, match=reason):
        bisect(*arguments)


@pytest.mark.parametrize("name", TWO_PARAMETERS)
@pytest.mark.parametrize("data", [TIMES, srgm.load_dataset("chang_che")], ids=["times", "counts"])
def test_the_profile_equation_has_the_maximum_likelihood_estimate_as_its_root(name, data):
    found, best = bisect_profile(name, data, 0.001, 2, tolerance=1e-7), srgm.fit(name, data)
    assert found.params == pytest.approx(best.params, rel=1e-4)
    assert found.curve.loglik(data) == pytest.approx(best.loglik, abs=1e-7)


def test_the_values_on_show_are_those_of_the_textbook_equation():
    for _, _, b, value in bisect_profile("goel_okumoto", TIMES).iterations:
        expected = 30 / b - TIMES.times.sum() - 30 * TIMES.end / math.expm1(b * TIMES.end)
        assert value == pytest.approx(expected, abs=1e-9)


def test_a_learners_own_model():
    a, b = sp.symbols("a b", positive=True)
    model = srgm.NHPPModel("mine", a * sp.tanh(b * srgm.t))
    assert bisect_profile(model, TIMES).root == pytest.approx(srgm.fit(model, TIMES).params["b"], abs=1e-5)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("goel_okumoto", srgm.load_dataset("sys1")), r"no change of sign.*near b = 3\.\de-05.*rescaled"),
        (("goel_okumoto", srgm.FailureCounts([1, 3, 9])), "No bracket will do.*constant"),
        (("goel_okumoto", srgm.FailureTimes([], 4)), "no failures"),
        (("goel_okumoto", TIMES, 0, 5), "greater than 0"),
        (("inverse_exponential", srgm.FailureTimes([0, 1, 2])), "time 0"),
        (("weibull", TIMES), "two parameters"),
        (("jelinski_moranda", TIMES), "NHPP"),
    ],
)
def test_bisect_profile_says_why_it_cannot(arguments, reason):
    with pytest.raises(srgm.InputError, match=reason):
        bisect_profile(*arguments)
