import numpy as np
import pytest
from matplotlib.figure import Figure

import srgm_teach as srgm
from srgm_teach import estimation, papers, plots

NTDS = srgm.load_dataset("ntds")


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def fit():
    return srgm.fit("jelinski_moranda", NTDS)


def test_the_area_under_the_fitted_hazard_is_the_number_of_failures(fit, ax):
    times, hazard = plots.plot_hazard(fit, ax).lines[0].get_data()
    assert np.sum(np.diff(times) * hazard[1:]) == pytest.approx(NTDS.total)


def test_a_profile_is_drawn_above_the_line_of_rejection(fit, ax):
    table = estimation.profile(fit, "N", [31.2159, 94.86])
    profile, line = plots.plot_profile({"NTDS": table}, ax).lines
    assert profile.get_ydata() == pytest.approx([0, -1.9207], abs=1e-3)
    assert line.get_ydata()[0] == pytest.approx(-1.9207, abs=1e-4)


def test_every_refit_is_in_one_bar(fit, ax):
    bootstrap = estimation.bootstrap(fit, 20, progress=False)
    heights = [bar.get_height() for bar in plots.plot_refits(bootstrap, "N", ax, beyond=32).patches]
    assert sum(heights) == 20
    assert heights[-1] == np.sum(bootstrap.values("N") >= 32) > 0


def test_the_marker_is_on_the_cheapest_release(ax):
    (line,) = plots.plot_release_costs({"paper": papers.nam_kim.plan()}, np.arange(400), 200, ax).lines
    assert line.get_markevery() == [242]


def test_one_result_is_drawn_with_no_further_arguments(fit):
    axes = Figure().subplots(3)
    plan = papers.nam_kim.plan()
    (line,) = plots.plot_release_costs(plan, ax=axes[0]).lines
    assert line.get_ydata()[line.get_markevery()] == pytest.approx(plan.optimize().cost)
    table = estimation.profile(fit, "N", [30, 50])
    assert plots.plot_profile(table, axes[1]).lines[0].get_xdata().tolist() == [30, 50]
    bars = plots.plot_refits(estimation.bootstrap(fit, 20, progress=False), "N", axes[2]).patches
    assert sum(bar.get_height() for bar in bars) == 20 and bars[-1].get_height() < 6


def test_the_wrong_kind_of_input_is_refused(fit, ax):
    for wrong in (
        lambda: plots.plot_hazard(srgm.fit("goel_okumoto", NTDS), ax),
        lambda: plots.plot_profile({"NTDS": fit}, ax),
        lambda: plots.plot_refits(fit, "N", ax, beyond=50),
        lambda: plots.plot_release_costs({"NTDS": fit}, [1, 2], 1, ax),
    ):
        with pytest.raises(srgm.InputError):
            wrong()
