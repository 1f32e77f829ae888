"""Students' copies of release 2's lessons still run, and the lines that they saved keep their meaning."""

import pytest

from srgm_teach.exercises import check
from tests import test_release_1

RELEASE = "4f51730"
NOTEBOOKS = f"""{test_release_1.NOTEBOOKS} 02b_when_to_stop 12_good_enough_to_ship 13_testing_effort
14_what_we_knew_before appendix_the_papers_audited"""


@pytest.mark.parametrize("name", NOTEBOOKS.split())
def test_a_students_copy_runs_with_its_worked_solutions_and_figures(name, tmp_path):
    test_release_1.assert_copy_runs(name, RELEASE, tmp_path)


@pytest.mark.parametrize(
    ("label", "saved"),
    [
        ("0.A", "\n1 - exp(-b*t) = 1/2  # halves\ne^(-b t) = 1/2\n\nt = ln(2)/b\n"),
        ("2.A", "\nF := 1 - exp(-b*T)\nn/a - F = 0\na = n/F\n"),
        ("7.A", "\nu^(-N) * sum(binomial(i, k)*(p*u)^k*q^(i - k), k, 0, i)\n= u^(-N) * (p*u + q)^i\n"),
        ("10.A", "\n(K - c0)*a*b*exp(-b*t0) = ct0\nt0 = ln(a*b*(K - c0)/ct0)/b\n"),
    ],
)
def test_lines_saved_in_a_cell_are_still_right(label, saved):
    assert check(label, saved)
