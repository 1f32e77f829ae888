"""Workings typed as on paper get the verdicts that a teacher would give.

The workings in fixtures/workings.json are model-labelled. `first_wrong` is the line that should get a cross,
and `may_be_unreadable` allows a question about notation in place of a mark. One with a `label` answers that
exercise, and must reach its goal if it has no slip.
"""

import json
import random
from pathlib import Path

import pytest

from srgm_teach.exercises import check
from srgm_teach.exercises.checking import exercises_of
from srgm_teach.symbolic import check_working
from tests.symbolic.mutants import shipped
from tests.symbolic.working import notations

WORKINGS = json.loads((Path(__file__).parents[2] / "fixtures" / "workings.json").read_text(encoding="utf-8"))
# Of the workings that take a good part of a second, these tests run ten. `benchmarks.working` runs them all.
SAMPLE = [case for case in WORKINGS if not case.get("slow")]
SAMPLE += random.Random(18).sample([case for case in WORKINGS if case.get("slow")], 10)


def statuses(*lines, **options):
    return [mark.status for mark in check_working(lines, **options).marks]


@pytest.mark.parametrize("case", SAMPLE, ids=lambda case: " ; ".join(case["lines"])[:70])
def test_only_the_line_with_the_slip_gets_a_cross(case):
    if "label" in case:
        progress = exercises_of(int(case["label"].partition(".")[0]))[case["label"]]._problem.progress(
            case["lines"]
        )
        marked = progress.marked
        assert progress.reached == (case["first_wrong"] is None), progress.message
    else:
        marked = check_working(case["lines"])
    crossed = [mark.number - marked.given for mark in marked.marks if mark.status == "wrong"]
    stopped = marked.first_wrong and marked.first_wrong - marked.given
    assert crossed == ([case["first_wrong"]] if case["first_wrong"] else []), marked
    assert case.get("may_be_unreadable") or stopped == case["first_wrong"], marked


def crosses_while_typing(case):
    """The right lines that get a cross before the next is typed."""
    right = case["lines"][: (case["first_wrong"] or len(case["lines"]) + 1) - 1]
    marks = (check_working(right[:count]).marks[-1] for count in range(1, len(right) + 1))
    return [mark for mark in marks if mark.status == "wrong"]


@pytest.mark.parametrize(
    "lines",
    [
        ["n/b - S - aTe^(-bT) = 0", "n/a - 1 + e^(-bT) = 0"],
        ["a(1 - e^(-10b)) = 20", "a(1 - e^(-20b)) = 30"],
        ["α/β = 100", "α/β^2 = 400"],
        ["x + y = 10", "x - y = 2"],
        ["y = mx + c", "3 = 2m + c", "7 = 4m + c"],
        ["C1(t) = 100 + 5t", "C2(t) = 40 + 8t", "C1(t) = C2(t)"],
        ["m(t) = a(1 - e^(-bt))", "m(20) = 1.5 m(10)"],
        ["y = K/(1 + c e^(-rt))", "y = K/2"],
        ["∫_0^∞ k t e^(-bt) dt = 1"],
        ["R(t) = e^(-λt)", "∫_0^∞ R(t) dt = 250"],
    ],
    ids=" ; ".join,
)
def test_a_condition_gets_no_cross_before_it_is_solved(lines):
    assert statuses(*lines)[-1] == "start"
    assert not crosses_while_typing({"lines": lines, "first_wrong": None})


@pytest.mark.parametrize(
    "lines",
    [
        ["2x + 2y = 10", "x + y = 4"],
        ["m(t) = a(1 - e^(-bt))", "m(2t) = 2 m(t)"],
        ["∫_0^∞ e^(-bt) dt = 1"],
        ["∫_0^∞ b e^(-bt) dt = 2"],
    ],
    ids=" ; ".join,
)
def test_a_slip_does_not_pass_as_a_condition(lines):
    assert statuses(*lines)[-1] == "wrong"


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        (["m = a(1 - e^(-bt))", "in the revised plan m = 2at"], 'the words "revised plan"'),
        (["ln(-ln R) = β ln t - β ln η", "β = 1.5", "ln η = 4"], "further equation"),
        (
            ["y = x ln(1 + kx)", "d/dx ln(1 + kx) = 1/(1 + kx)", "y' = ln(1 + kx) + x/(1 + kx)"],
            "slip in line 2",
        ),
        (["m = a(1 - e^(-bt))", "m = a - a e^(-bt", "m' = a e^(-bt)"], "until line 2"),
    ],
)
def test_a_line_that_may_be_misunderstood_gets_no_cross_and_does_not_pass(lines, reason):
    mark = check_working(lines).marks[-1]
    assert mark.status == "undecided" and reason in mark.message


@pytest.mark.parametrize(
    "remark",
    [
        "the Γs cancel and ln is increasing",
        "note that a(t) would be different from m or n(t)",
        "Here d stands for the derivative, and I hope h drops out",
    ],
)
@pytest.mark.parametrize(
    "lines",
    [
        ["∫_0^∞ x^(k-1) e^(-rx) dx", "= Γ(k)/r^k"],
        ["y = ln(x^2 + 1)", "y' = 2x/(x^2 + 1)"],
        ["1/a + 1/b = 1/(a + b)"],
    ],
    ids=" ; ".join,
)
def test_a_remark_changes_no_other_lines_mark(lines, remark):
    assert statuses(*lines, remark) == [*statuses(*lines), "remark"]


def test_a_second_slip_of_its_own_still_gets_a_cross():
    scores = ["l = n ln a + n ln b - abT", "dl/da = n/a + bT", "dl/db = n/b + aT"]
    assert statuses(*scores) == ["defined", "wrong", "wrong"]


def test_a_quantity_with_no_formula_is_named_as_not_checked():
    marked = check_working(["E[N]/a^2", "= F/a"])
    assert "E[N]" in marked.marks[1].message
    assert marked.message == "No step has been checked yet. Taken as given: lines 1, 2."


def test_two_readings_with_different_verdicts_get_a_question():
    for first in ("1/(2*b)", "b/2"):
        asked = check_working([first, "1/2b"]).marks[1]
        assert asked.status == "unreadable" and "above the line or below" in asked.message
        assert r"\frac{1}{2\, b}" in asked.latex and r"\frac{1}{2}\, b" in asked.latex
    assert statuses("b^2", "1/2b") == ["start", "wrong"]


def test_a_fault_of_notation_blames_no_other_line():
    assert statuses("1/2b", "b/2") == ["unreadable", "right"]
    assert statuses("ln(a b) + 1", "ln a + (ln b", "ln a + ln b") == ["start", "unreadable", "undecided"]
    assert statuses("exp(-b t) = 0.4", "t = ln(2,5)/b", "t = ln(2.5)/b") == ["start", "unreadable", "right"]
    assert statuses("2 t = 5", "t = 2,5") == ["start", "unreadable"]


@pytest.mark.parametrize(
    ("lines", "slip"),
    [
        (["ln(2)/b", "0.693/b"], "rounding"),
        (["exp(-b t) = 0.05", "t = 2.996/b"], "rounding"),
        (["sum(r^k, k, 0, oo)", "1/(1 - r)"], "domain"),
    ],
)
def test_a_line_that_a_textbook_would_print_gets_advice_and_neither_tick_nor_cross(lines, slip):
    marked = check_working(lines)
    assert (marked.first_wrong, marked.marks[1].status, marked.marks[1].slip) == (2, "undecided", slip)


def test_a_usual_name_with_an_unusual_formula_is_asked_about():
    mark = check_working(["h(t) = 2t", "R(t) = 1/(1 + t^3)"]).marks[1]
    assert mark.status == "undecided" and "something else by R" in mark.message
    assert statuses("h(t) = 2t", "R(t) := 1/(1 + t^3)") == ["defined", "defined"]


def test_a_series_with_a_wrong_sum_gets_a_cross_where_it_converges():
    mark = check_working(["sum(r^k, k, 0, oo)", "1/(1 + r)"]).marks[1]
    assert mark.status == "wrong" and mark.counterexample["r"] < 1


def test_a_counterexample_has_a_whole_number_of_failures():
    for lines in (["n/b - S = 0", "b = S/n"], ["ln(b^n)", "ln(n) ln(b)"]):
        assert check_working(lines).marks[1].counterexample["n"] % 1 == 0


def test_a_name_that_nobody_explained_gets_a_question():
    mark = check_working(["n/b - Σ t_i = 0", "b = n/S"]).marks[1]
    assert mark.status == "unreadable" and "what S is" in mark.message


def test_a_learner_may_carry_a_slip_on_or_go_back():
    assert statuses("2x + 3 = 7", "2x = 10", "x = 5") == ["start", "wrong", "right"]
    assert statuses("2x + 3 = 7", "2x = 10", "x = 2") == ["start", "wrong", "right"]
    assert statuses("2x + 3 = 7", "2x = 10", "x = 3") == ["start", "wrong", "wrong"]


def test_the_summary_names_each_line_that_was_not_checked():
    marked = check_working(["u = e^(-bt)", "du/dt", "By the chain rule", "-bu"])
    assert marked.message == (
        "The step is right. Taken as given: line 2. Taken as definitions: line 1. Read as words: line 3."
    )


def test_dots_stand_for_the_terms_between():
    assert statuses("x_1 + x_2 + ... + x_n", "Σ x_i", "Σ_{i=2}^n x_i") == ["start", "right", "wrong"]
    assert statuses(r"b e^{-b x_1} \cdots b e^{-b x_n}", "b^n e^(-bΣx_i)") == ["start", "right"]


def test_latex_survives_a_plain_python_string():
    assert statuses("\frac{n}{\beta} = S", "\beta = \frac{n}{S}") == ["start", "right"]
    assert check_working("\frac{n}{b} = S\nb = \frac{n}{S}").marks[1].status == "right"


@pytest.mark.parametrize(
    "line",
    [
        r"\frac{" * 60 + "b" + "}{2}" * 60,
        "9^{9^{9^9}}",
        r"\sum_{i=1}^{10^9} i",
        "d^99/db^99 b^b",
        "ln " * 150 + "b",
        "b" * 700,
    ],
    ids=lambda line: line[:20],
)
def test_the_limits_hold_in_every_notation(line):
    mark = check_working([line]).marks[0]
    assert mark.status == "unreadable" and any(
        w in mark.message for w in ("too ", "longer", "more than", "up to")
    )


@pytest.mark.parametrize(
    ("label", "lines"),
    [
        ("2.A", ["dl/da = n/a - (1 - e^(-bT))", "n/a = 1 - e^(-bT)", "a_hat = n/(1 - e^(-bT))"]),
        (
            "2.B",
            ["∂ℓ/∂b = n/b - Σx_i - aTe^(-bT) = 0", "â = n/(1 - e^(-bT))", "n/b - X - nT/(e^(bT) - 1) = 0"],
        ),
        ("7.A", ["R(t) = u^(-N) (pu + q)^i"]),
        (
            "7.B",
            ["-ln(R) = N*ln(u) - i*ln(p*u + q)", "diff(u, t)", "αu/(B + t)", "α(N - ipu/(pu + q))/(B + t)"],
        ),
        ("10.A", [r"t_0^\ast = \frac{1}{b} \ln \frac{ab (K - c_0)}{c_{t0}}"]),
    ],
)
def test_the_textbooks_own_answer_is_right(label, lines):
    assert check(label, lines)


@pytest.mark.parametrize(
    ("label", "line"),
    [
        ("2.A", "dl/da = 3n/a - 3(1 - e^(-bT))"),
        ("7.A", "R(t) = u^(-N) (p + qu)^i"),
        ("6.B", "h = α/(β + τ + t)"),
    ],
)
def test_a_slip_does_not_pass_as_a_definition_or_by_its_root(label, line):
    exercise = exercises_of(int(label.partition(".")[0]))[label]
    assert notations.pasted(exercise, line).status == "wrong"


def test_progress_is_measured_by_form():
    problem = exercises_of(2)["2.A"]._problem
    progress = problem.progress(["0 = diff(l, a)", "1 + 1 = 2", "n/a = 1 - e^(-bT)", "a = n(1 - e^(-bT))"])
    repeated, unrelated, halfway, solved = progress.shares[2:]
    assert repeated == unrelated == 0 < halfway < solved == 1
    assert progress.repeats[2:] == (True, False, False, False)


@pytest.mark.parametrize("label", ["goel_okumoto/times", "delayed_s/counts", "jelinski_moranda/times"])
def test_our_own_steps_get_the_right_verdict_in_every_notation(label):
    cases = list(notations.cases(label, shipped()[label]()))
    assert {case.has_a_slip for case in cases} == {False, True}
    for case in random.Random(label).sample(cases, min(4, len(cases))):
        for notation in notations.NOTATIONS:
            marked = check_working(case.lines(notation), assume=case.assume)
            assert notations.outcome(marked, case) == "exact", marked


def test_a_lessons_own_equations_get_no_cross():
    generator = random.Random(18)
    for label, exercise, equations in notations.worksheets():
        # Exercise 3.B asks the learner to find the slip in the paper's scores, which the lesson displays.
        true = [each for each in equations if not (label == "3.B" and r"\partial \beta" in each)]
        for equation in generator.sample(true, min(3, len(true))):
            assert notations.pasted(exercise, equation).status != "wrong", (label, equation)
