import math

import pytest

import srgm_teach as srgm
from srgm_teach import estimation, explorers

NTDS = srgm.load_dataset("ntds")


def ends(text):
    return [float(end.replace("∞", "inf")) for end in text.split(" to ")]


def test_the_estimate_of_n_appears_when_the_mean_time_falls_below_the_threshold():
    explorer = explorers.fault_count(NTDS)
    assert explorer.readouts["estimate of N"] == pytest.approx(31.21587)
    for failures in range(3, 27):
        explorer.set(failures=failures)
        estimate, mean, threshold = explorer.readouts.values()
        assert (estimate == "none") == (mean >= threshold)
        assert -0.01 < explorer.view.panels[1].marks[0].y.max() < 1e-6


@pytest.mark.parametrize(("failures", "level"), [(26, 0.95), (26, 0.5), (26, 0.99), (20, 0.95)])
def test_the_interval_read_from_the_picture_is_the_profile_interval(failures, level):
    explorer = explorers.fault_count(intervals=True, failures=failures, level=level)
    fit = srgm.fit("jelinski_moranda", srgm.FailureTimes(NTDS.times[:failures]))
    expected = list(estimation.profile_interval(fit, "N", level))
    assert ends(explorer.readouts["profile interval"]) == pytest.approx(expected, rel=0.01)


def test_the_standard_errors_interval_is_symmetric():
    readouts = explorers.fault_count(intervals=True).readouts
    assert ends(readouts["from the standard error"]) == pytest.approx([19.94, 42.49], abs=0.05)


@pytest.mark.parametrize("data", ["chang_che", srgm.FailureTimes([1, 2])])
def test_counts_and_too_few_failures_are_refused(data):
    with pytest.raises(srgm.InputError):
        explorers.fault_count(data)


def test_silence_lowers_a_hidden_faults_rate_unless_faults_are_alike():
    explorer = explorers.hidden_fault(tau=3, alpha=1)
    assert list(explorer.readouts.values()) == pytest.approx([1 / 4, 1 / 4])
    explorer.set(alpha=1e6)
    assert list(explorer.readouts.values()) == pytest.approx([1, math.exp(-3)], rel=1e-4)
