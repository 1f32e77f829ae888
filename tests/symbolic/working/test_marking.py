"""Right working goes through, and the first wrong line is found and explained."""

import math
import random

import pytest
import sympy as sp

from srgm_teach.errors import InputError
from srgm_teach.symbolic.working import line_marking
from srgm_teach.symbolic.working.marking import check_working
from srgm_teach.symbolic.working.problem import Problem

GOEL_OKUMOTO = """
m(t) = a(1 - e^(-b t))
S = sum(t_i, i, 1, n)
L = prod(a b e^(-b t_i), i, 1, n) exp(-m(T))
ln(L) = sum(ln(a) + ln(b) - b t[i], i, 1, n) - m(T)
= n ln a + n ln b - bS - a(1 - e^(-bT))
diff(ln(L), a) = n/a - (1 - e^(-bT))
n/a = 1 - e^(-bT)
a = n/(1 - e^(-bT))
diff(ln(L), b) = 0
n/b - S - a T e^(-bT) = 0
n/b - S - n T e^(-bT)/(1 - e^(-bT)) = 0
1/b - T/(e^(bT) - 1) = S/n
"""
JELINSKI_MORANDA = """
l = ln(prod(phi (N - i + 1) exp(-phi (N - i + 1) x[i]), i, 1, n))
= n ln(phi) + sum(ln(N - i + 1), i, 1, n) - phi sum((N - i + 1) x[i], i, 1, n)
diff(l, phi) = 0
n/phi = sum((N - i + 1) x[i], i, 1, n)
phi = n/sum((N - i + 1) x[i], i, 1, n)
diff(l, N) = 0
sum(1/(N - i + 1), i, 1, n) = phi sum(x[i], i, 1, n)
sum(1/(N - i + 1), i, 1, n) = n sum(x[i], i, 1, n)/sum((N - i + 1) x[i], i, 1, n)
"""


def lines(text):
    return text.split(" ; ")


@pytest.mark.parametrize(
    ("working", "options"),
    [
        (GOEL_OKUMOTO, {}),
        (GOEL_OKUMOTO, {"unknown": "b"}),
        (JELINSKI_MORANDA, {"assume": "N > n"}),
    ],
    ids=["unknowns inferred", "unknown given", "gaps"],
)
def test_a_whole_maximum_likelihood_derivation_goes_through(working, options):
    marked = check_working(working, **options)
    assert marked.first_wrong is None, marked.message
    starts = [mark.text for mark in marked.marks if mark.status == "start"]
    assert all(text.startswith("diff(") and text.endswith("= 0") for text in starts)


@pytest.mark.parametrize(
    ("number", "old", "new"),
    [
        *((4, "- b t", "+ b t"), (4, "1, n", "0, n"), (5, "n ln b", "ln b"), (6, "- (1", "+ (1")),
        *((7, "n/a", "a/n"), (8, "-bT", "bT"), (10, "a T", "a"), (11, "n T", "T"), (12, "- 1)", "+ 1)")),
    ],
)
def test_a_slip_is_found_in_the_line_that_holds_it(number, old, new):
    working = GOEL_OKUMOTO.strip().splitlines()[:number]
    working[-1] = working[-1].replace(old, new)
    marked = check_working(working, unknown="a" if number < 9 else "b")
    assert (marked.first_wrong, marked.marks[-1].status) == (number, "wrong")


@pytest.mark.parametrize(
    ("working", "unknown"),
    [
        ("diff(n*ln(b) - a*(1 - exp(-b*T)), b) ; n/b - a*T*exp(-b*T)", None),
        ("integrate(t b e^(-b t), t, 0, oo) ; = 1/b", None),
        ("limit((1 + b t/n)^(-n), n, oo) ; exp(-b t)", None),
        ("sum(m^k e^(-m)/k!, k, 0, oo) ; 1", None),
        ("ln(prod(p (N - i + 1), i, 1, n)) ; n ln(p) + sum(ln(N - i + 1), i, 1, n)", None),
        ("sum(x[i] - x[i-1], i, 1, n) ; x[n] - x[0]", None),
        ("x[0] = 0 ; sum(x[i] - x[i-1], i, 1, n) ; x[n]", None),
        ("r_j = x_j/x_{j-1} ; prod(r_j, j, 1, n) ; x_n/x_0", None),
        ("m(t) = a t^b ; m'(t) ; b m(t)/t", None),
        ("p u + q ; q := 1 - p ; 1 + p(u - 1)", None),
        ("ln(a b) = ln(a) + ln(b) = ln(b a) ;  ; --- ; 2 + 2 ; 4", None),
        ("assume p < 1 ; sqrt((1 - p)^2) ; 1 - p", None),
        ("a*b*exp(-b*t) = c ; -b t = ln(c) - ln(a b) ; t = ln(a*b/c)/b", "t"),
        ("a*b*exp(-b*t) = c ; t = ln(a*b/c)/b", None),
        ("c = a*b*exp(-b*t) ; t = ln(a*b/c)/b", "t"),
        ("diff(n ln(b) - b S, b) = n/b - S ; n/b = S", None),
        ("(x^2 - 1)/(x - 1) = a + 2 ; x = a + 1", "x"),
        ("u = exp(-b t) ; a b u = c ; t = ln(a*b/c)/b", "t"),
        ("diff(a(1 - e^(-bt)), t) ; a b e^(-bt) ; a b e^(-bt) = c ; t = ln(a b/c)/b", "t"),
        ("n/b - S = n T/(e^(bT) - 1) ; (n - b S)(e^(bT) - 1) = n b T", "b"),
        ("x^2 - 3x + 2 = 0 ; (x - 1)(x - 2) = 0 ; x = 1 or x = 2", "x"),
        ("x^2 - 2 a x + a^2 = 0 ; x = a", "x"),
        ("assume x real ; x^2 = a ; x = ±sqrt(a)", "x"),
        ("exp(x) = 1/2 ; x = -ln(2)", "x"),
        ("integrate(b e^(-b s), s, 0, t) = 1/2 ; 1 - e^(-bt) = 1/2 ; t = ln(2)/b", "t"),
        ("assume p < 1 ; k/p - (n - k)/(1 - p) = 0 ; k(1 - p) = (n - k) p ; p = k/n", "p"),
    ],
)
def test_right_working_is_accepted(working, unknown):
    marked = check_working(lines(working), unknown)
    assert marked.first_wrong is None, marked.message
    assert marked.marks[-1].status == "right"


@pytest.mark.parametrize(
    ("working", "unknown", "slip"),
    [
        ("diff(n ln(b) - a(1 - exp(-b T)), b) ; n/b + a T exp(-b T)", None, "sign"),
        ("diff(n ln(b) - a(1 - exp(-b T)), b) ; n/b - a exp(-b T)", None, "chain rule"),
        ("diff(n ln(b) - a(1 - exp(-b T)), b) ; n/b - T exp(-b T)", None, "factor"),
        ("diff(n ln(b) - a(1 - exp(-b T)), b) ; n/b", None, "term"),
        ("diff(sum(ln(1 + b t[i]), i, 1, n), b) ; sum(1/(1 + b t[i]), i, 1, n)", None, "chain rule"),
        ("diff(t exp(-b t), t) ; -b exp(-b t)", None, "product rule"),
        ("a - (b - c) ; a - b - c", None, "sign"),
        ("sum(ln(b) - b t[i], i, 1, n) ; ln(b) - b sum(t[i], i, 1, n)", None, "lost n"),
        ("prod(b x[i], i, 1, n) ; b prod(x[i], i, 1, n)", None, "lost n"),
        ("diff(sum(ln(a x[i]), i, 1, n) - a T, a) = 0 ; 1/a - T = 0", "a", "lost n"),
        ("n/a = 1 - exp(-b T) ; a = n/(1 - exp(-b t))", "a", "capital"),
        ("diff(a exp(-b T), a) ; exp(-b t)", None, "capital"),
        ("n ln(a + b) ; n ln(a) + n ln(b)", None, "logarithm of a sum"),
        ("ln(sum(x[i], i, 1, n)) ; sum(ln(x[i]), i, 1, n)", None, "logarithm of a sum"),
        ("ln(a + b) = ln(a) + ln(b)", None, "logarithm of a sum"),
        ("ln(a b) ; ln(a) ln(b)", None, "logarithm of a product"),
        ("sum(1/(b x[i]), i, 1, n) ; 1/(b sum(x[i], i, 1, n))", None, "reciprocal of a sum"),
        ("(a + b)^2 ; a^2 + b^2", None, "power of a sum"),
        ("sum(x[i], i, 1, n) ; sum(x[i], i, 0, n)", None, "index"),
        ("ln(2)/b ; 0.683/b", None, None),
        ("ln((a - b)^2) ; 2 ln(a - b)", None, "domain"),
        ("assume x real ; sqrt(x^2) ; x", None, None),
        ("exp(-200 t) ; 7 exp(-300 t)", None, None),
        ("min(t, 50) ; t", None, None),
        ("diff(a t^2, t) ; a t = t a", None, None),
        ("l = n ln(b) - b S ; diff(l, b) = n/b + S", "b", "sign"),
        ("diff(n ln(b) - b S, b) ; n/b - S ; b = n S", None, None),
        ("a b exp(-b t) = c ; t = -ln(a b/c)/b", "t", "sign"),
        ("a b exp(-b t) = c ; t = ln(a/c)/b", "t", "factor"),
        ("c = a b exp(-b t) ; t = ln(a/c)/b", None, "factor"),
        ("n/b = sum(1/x[i], i, 1, n) ; b = n sum(x[i], i, 1, n)", "b", "reciprocal of a sum"),
        ("(t - a)(t - b) = 0 ; t = a", "t", "lost root"),
        ("x^2 - 3x + 2 = 0 ; x = 2", "x", "lost root"),
        ("x^3 - 3.3 x^2 + 3.62 x - 1.32 = 0 ; x = 1", "x", "lost root"),
        ("(x - 2)(x^2 - 2x + 1) = 0 ; x = 2", "x", "lost root"),
        ("assume x real ; x^2 = a x ; x = a", "x", "lost root"),
        ("sqrt(t) = t - 2 ; t = (t - 2)^2", "t", "gained root"),
        ("t = a ; (t - a)(t - 10^15) = 0", "t", "gained root"),
        ("x^2 = 4 ; x = 2 or x = -3", "x", "gained root"),
        ("b t = c ; 0 = 0", "t", None),
        ("x = x ; x = 1", "x", None),
        ("(x^2 - 1)/(x - 1) = 2 ; x + 1 = 2", "x", "gained root"),
        ("abs(x - 1) = x - 1 ; x = 1", "x", "lost root"),
        ("diff(sum(-1/(b x[i]), i, 1, n), b) ; sum(x[i], i, 1, n)/b^2", None, "reciprocal"),
        ("diff(a b^2, b) ; 2 a b ; 2 a b = 2 a", None, None),
        ("b t = c ; t = c/b + 1e-9", "t", None),
        ("a exp(-t) = c ; t = abs(ln(a/c))", "t", None),
    ],
)
def test_a_wrong_line_is_caught_and_its_slip_named(working, unknown, slip):
    marked = check_working(lines(working), unknown)
    assert (marked.first_wrong, marked.marks[-1].status) == (len(marked.marks), "wrong"), marked
    assert slip in (None, marked.marks[-1].slip), marked.message


def test_the_counterexample_is_one():
    marked = check_working(["ln(a + b)", "ln(a) + ln(b)"])
    a, b = (marked.marks[1].counterexample[name] for name in "ab")
    assert f"line 1 is {math.log(a + b):.6g} but this line is {math.log(a * b):.6g}" in marked.message
    assert "A root is lost: x = 1." in check_working(["x^2 + 2 = 3x", "x = 2"], "x").message


def test_one_slip_costs_one_mark():
    marked = check_working(["(a + b)^2", "a^2 + b^2", "b^2 + a a", "a +", "b b + a a"])
    assert [mark.status for mark in marked.marks] == ["start", "wrong", "right", "unreadable", "right"]


def test_sympy_objects_and_text_mix():
    a, b, t, c, i, n = sp.symbols("a b t c i n")
    x, m, signed = sp.IndexedBase("x"), sp.Function("m"), sp.Symbol("y", real=True)
    assert check_working([sp.Eq(a * b * sp.exp(-b * t), c), "t = ln(a b/c)/b"], unknown=t)
    assert check_working([sp.Sum(b * x[i], (i, 1, n)), "b sum(x_i, i, 1, n)"])
    assert check_working([sp.Eq(m(t), a * t**2), m(t).diff(t), "2 a t", 2.0 * a * t])
    assert check_working([sp.Limit(sp.sin(b) / b, b, 0), 1])
    assert check_working([sp.Abs(signed), "y"]).first_wrong == 2
    assert check_working([a, None]).marks[1].status == "unreadable"


def test_what_cannot_be_decided_is_not_passed(monkeypatch):
    marked = check_working(["x^2 + 1 = 0", "exp(x) + 2 = 0"], "x")
    assert not marked and "could not be decided" in marked.message
    monkeypatch.setattr(line_marking, "SECONDS_FOR_A_LINE", 0.1)
    slow = "integrate(integrate(sin(s t)^2 exp(-s - t), s, 0, oo), t, 0, oo)"
    assert "too long" in check_working([slow, "1/4"]).message


@pytest.mark.parametrize(
    ("working", "said"),
    [
        ("f(t) = f(t) + 1", "before it has been defined"),
        ("f(t) = t ; f(1, 2)", "1 argument"),
        ("f(t, t) = t", "name of its own"),
        ("u = v ; v := u", "Only a new name"),
        ("a ; 9^9^9^9", "too large"),
        ("b t = c ; c/b", "needs two as well"),
    ],
)
def test_a_misused_name_is_explained(working, said):
    assert said in check_working(lines(working)).message


def test_bad_arguments_are_refused():
    for arguments in ((5,), (["a"] * 999,), (["a = b", "b = a"], "z"), (["a"], ["a", "b"])):
        with pytest.raises(InputError):
            check_working(*arguments)


def test_a_learners_text_stays_text():
    shown = check_working(["a # <img src=x>", "<img src=x> $a$ </pre>"])._repr_markdown_()
    assert "<img" not in shown and "$a$" not in shown


SCORE = Problem(("l = n ln(b) - b S", "diff(l, b) = 0"), ("n/b - S = 0", "b = n/S"), "b")
TWO_SCORES = Problem(
    ("l = n ln(a) + 2 n ln(b) - b S - a b", "diff(l, a) = 0"), ("a = n/b", "diff(l, b) = 0", "b = n/S")
)
TIDY = Problem(("(a^2 - b^2)/(a - b) - b",), ("a + b - b", "a"))


@pytest.mark.parametrize(
    ("problem", "working", "said"),
    [
        (SCORE, "n = b S ; n/S = b", "reached the goal"),
        (SCORE, "M = S/n ; b = 1/M", "reached the goal"),
        (SCORE, "diff(l, b) = 0", "Work out the derivative"),
        (SCORE, "D = diff(l, b) ; D = 0", "Work out the derivative"),
        (SCORE, "n/b = S", "Get b alone"),
        (SCORE, "b = b^2 S/n", "Get b alone"),
        (SCORE, "b = S/n", "Line 3 does not follow"),
        (SCORE, "--- ; b = S/n", "Line 4 does not follow"),
        (SCORE, "--- ; 2b = n + z", "not there yet"),
        (SCORE, "b = n/S ; d2l/db2 = -n/b^2 < 0", "reached the goal"),
        (SCORE, "S := n ; b = 1", "are fixed"),
        (SCORE, "assume S < n ; b = n/S", "are fixed"),
        (TIDY, "a", "reached the goal"),
        (TIDY, "(a^2 - b^2)/(a - b) - b", "not there yet"),
        (TIDY, "u = (a^2 - b^2)/(a - b) ; u - b", "not there yet"),
        (Problem(("(a + b)^2",), ("a^2 + 2 a b + b^2",)), "(b + a)^2 + 0 + 0", "too like the first line"),
        (Problem(("(a + b)^2",), ("a^2 + 2 a b + b^2",)), "b^2 + a^2 + 2 b a", "reached the goal"),
        (Problem(("ln(a b^2)",), ("ln a + 2 ln b",)), "ln(a) + ln(b b)", "Split up"),
        (TWO_SCORES, "a = n/b", "You have a. Now go on to the equation for b."),
        (TWO_SCORES, "a = n/b ; diff(l, b) = 0 ; 2 n/b - S - a = 0", "Get rid of a."),
    ],
)
def test_an_exercise_needs_the_goal_in_its_form(problem, working, said):
    progress = problem.progress(lines(working))
    assert said in progress.message and progress.reached == (said == "reached the goal")


def test_hints_go_on_from_where_the_learner_is():
    assert SCORE.hints([]) == ["n/b - S = 0", "b = n/S"]
    assert SCORE.hints(["0 = -S + n/b"]) == ["b = n/S"]


def test_sympys_own_derivatives_pass_and_corrupted_ones_do_not():
    generator, (a, b) = random.Random(5), sp.symbols("a b", positive=True)
    parts = [a * b, sp.exp(-a * b), sp.log(1 + b), b**a, 1 / (a + b), sp.sqrt(a + b**2)]
    for _ in range(12):
        one, two, three = generator.sample(parts, 3)
        formula = one * two + three.subs(b, two)
        *terms, last = sp.Add.make_args(sp.expand(formula.diff(b)))
        slip = generator.choice([-1, 0, a, sp.Rational(1001, 1000)])
        marked = check_working([f"diff({formula}, b)", str(sum(terms) + last), str(sum(terms) + slip * last)])
        assert [mark.status for mark in marked.marks] == ["start", "right", "wrong"], marked


def test_a_slip_under_a_square_root_is_not_called_rounding():
    mark = check_working(["sqrt(9000 + b)", "sqrt(9000 - b)"]).marks[1]
    assert (mark.status, mark.slip) == ("wrong", "sign")
