from itertools import permutations

import numpy as np
import pytest

from srgm_teach.failures.bundled import list_datasets, load_dataset
from srgm_teach.failures.data import FailureCounts, FailureTimes
from srgm_teach.failures.reader import ReadError, read_failures

TIMES = FailureTimes([3, 33, 146, 150])
COUNTS = FailureCounts([7, 0, 4, 1], [2, 4, 7, 8])
COLUMNS = {
    "FN": [1, 2, 3, 4],
    "IF": [3, 30, 113, 4],
    "FT": [3, 33, 146, 150],
    "T": [2, 4, 7, 8],
    "FC": [7, 0, 4, 1],
    "CFC": [7, 7, 11, 12],
}


def read(text, **options):
    return read_failures(text.replace("/", "\n").encode(), **options)


def subsets(*names):
    return [subset for size in (1, 2, 3) for subset in permutations(names, size) if subset != names[:1]]


def table(names):
    return "/".join(",".join(map(str, row)) for row in [names, *zip(*map(COLUMNS.get, names), strict=True)])


@pytest.mark.parametrize("names", subsets("FN", "IF", "FT"), ids=",".join)
def test_sfrat_failure_times_in_any_order_or_subset(names):
    assert read(table(names)) == TIMES


@pytest.mark.parametrize("names", subsets("T", "FC", "CFC"), ids=",".join)
def test_sfrat_counts_in_any_order_or_subset(names):
    assert read(table(names)) == (COUNTS if "T" in names else FailureCounts(COUNTS.counts))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Failure time (hours)/3/33/146/150", TIMES),
        ("TimeBetweenFailures/3/30/113/4", TIMES),
        ("inter-failure time/3/30/113/4", TIMES),
        ("고장번호,고장간격/1,3/2,30/3,113/4,4", TIMES),
        ("id,time/17,3/21,33/40,146/41,150", TIMES),
        ("gap/0:30:00/1:15:00", FailureTimes([0.5, 1.75])),
        ("FN,IF,FT/1,0.33,0.33/2,0.33,0.67/3,0.33,1.00", FailureTimes([0.33, 0.67, 1])),
        ("3/30/113/-20", FailureTimes([3, 33, 146], 166)),
        ("3 30 113 -20", FailureTimes([3, 33, 146], 166)),
        ("FN,IF,FT/1,3,3/2,30,33/,-5,", FailureTimes([3, 33], 38)),
        ("IF/-5", FailureTimes([], 5)),
        ("T,FC,E,F/2,7,0.5,1/4,0,0.7,2/7,4,0.9,3/8,1,1.5,9", COUNTS),
        ("Week,Number of faults found/2,7/4,0/7,4/8,1", COUNTS),
        ("Hours,Failures (cumulative)/0,0/2,7/4,7/7,11/8,12", COUNTS),
        ("length,count/2,7/2,0/3,4/1,1", COUNTS),
        ("time,fault/2,7/2,0/3,4/1,1", COUNTS),
        ("time,fault,indicator/2,7,0/2,0,0/3,4,0/1,1,0", COUNTS),
        ("time,fault,indicator/3,0,1/10,0,0/20,0,1/0,0,1/5,0,0", FailureTimes([3, 33, 33], 38)),
        ("Sprint,Bugs/Sprint 1,4/Sprint 2,3", FailureCounts([4, 3])),
        ("횟수,검출에러,누적에러,횟수,검출에러,누적에러/1,7,7,3,4,11/2,0,7,,,", FailureCounts([7, 0, 4])),
    ],
)
def test_layouts(text, expected):
    assert read(text) == expected


def test_musas_sets_in_pysrats_layout():
    for data in map(load_dataset, list_datasets()):
        if data.kind == "times":
            rows = [f"{gap},0,1" for gap in data.intervals] + [f"{data.end - data.times[-1]},0,0"]
        else:
            rows = [f"{length},{count},0" for length, count in zip(data.intervals, data.counts, strict=True)]
        again = read("/".join(['"time","fault","indicator"', *rows]))
        assert (again.kind, again.end) == (data.kind, pytest.approx(data.end))
        np.testing.assert_allclose(again.times, data.times)
        np.testing.assert_array_equal(again.cumulative, data.cumulative)


@pytest.mark.parametrize(
    ("text", "argument", "answer", "expected"),
    [
        ("3/33/146/150", "layout", "times", TIMES),
        ("3, 33, 146, 150", "layout", "times", TIMES),
        ("3/30/113/4", "layout", "gaps", TIMES),
        ("7/7/11/12", "layout", "cumulative", FailureCounts([7, 0, 4, 1])),
        ("1,7/2,0/3,4", "layout", "counts", FailureCounts([7, 0, 4])),
        ("week,bugs/1,2/2,5/3,6", "layout", "cumulative", FailureCounts([2, 3, 1])),
        ("T,CFC/1,5/2,3", "layout", "counts", FailureCounts([5, 3])),
        ("time,fault,indicator/3,2,1/4,0,0", "layout", "counts", FailureCounts([3, 0], [3, 7])),
        ("IF,FT/3,3/30,33/113,147/4,151", "column", "IF", TIMES),
        ("FN,FT/1,3/2,33/4,146/5,150", "column", "FT", TIMES),
        ("gap,gap/3,1/30,1/113,1/4,1", "column", "gap", TIMES),
        ("IF,T,FC/3,2,7/30,4,0/113,7,4/4,8,1", "column", "FC", COUNTS),
        ("FT/33/3/150/146", "sort", True, TIMES),
        ("T,FC,CFC/8,1,12/7,4,11/4,0,7/2,7,7", "sort", True, COUNTS),
        ("Stunden,FC/2,7/4,0/7,4/8,1", "time_column", "Stunden", COUNTS),
        ("Month,Bugs/Jan,4/Feb,3", "time_column", False, FailureCounts([4, 3])),
        ("time,count/2,7/2,0/3,4/1,1", "periods", "lengths", COUNTS),
        ("time,fault/1,4/2,3/3,1/4,1/5,0", "periods", "ends", FailureCounts([4, 3, 1, 1, 0])),
        ("T,FC/0,4/5,3", "periods", "starts", FailureCounts([4, 3], [5, 10])),
        ("Week,FC/14,4/15,3/16,2/17,1", "start", 13, FailureCounts([4, 3, 2, 1])),
        ("IF/3/1,250/4", "decimal", ",", FailureTimes([3, 4.25, 8.25])),
        ("IF/3/1,250/4", "decimal", ".", FailureTimes([3, 1253, 1257])),
        ("3,5/4,25/1,5", "decimal", ",", FailureTimes([3.5, 7.75, 9.25])),
    ],
)
def test_an_ambiguity_names_the_argument_that_settles_it(text, argument, answer, expected):
    with pytest.raises(ReadError, match=f"Pass {argument}=") as raised:
        read(text)
    assert raised.value.argument == argument
    assert answer in raised.value.choices
    assert "Pass" not in raised.value.reason
    assert read(text, **{argument: answer}) == expected


@pytest.mark.parametrize(
    ("text", "row", "column", "cause"),
    [
        ("Title//IF/3/abc/4", 5, "IF", "holds 'abc', but must be a number"),
        ("IF/abc/3/4", 2, "IF", "must be a number"),
        ("IF/3/4/abc", 4, "IF", "must be a number"),
        ("IF/3/4/#REF!", 4, "IF", "must be a number"),
        ("3x/5/7", 1, "A", "must be a number"),
        ("IF/3/nan/4", 3, "IF", "must be a number"),
        ("IF/3/1e999", 3, "IF", "too large"),
        ("IF/3/-1/4", 3, "IF", "cannot be negative"),
        ("IF/1.5/2.5/3,5/4.5", 4, "IF", "decimal mark"),
        ("T,FC/1,4/2,/3,1", 3, "FC", "is empty"),
        ("T,FC/1,4/2,5/3,", 4, "FC", "is empty"),
        ("T,FC/1,4/2,2.5", 3, "FC", "whole number"),
        ("T,FC/1,4/2,1/3,1/4,1/5,1/5,1", 7, "T", "cannot end together"),
        ("T,FC,CFC/1,4,4/2,1,6", 3, "CFC", "disagree"),
        ("time,fault,indicator/3,0,2", 2, "indicator", "1 for a failure"),
        ("time,fault,indicator/3,0,/4,0,", 2, "indicator", "is empty"),
    ],
)
def test_a_bad_cell_is_named(text, row, column, cause):
    with pytest.raises(ReadError, match=f"Row {row}, column {column} .*{cause}") as raised:
        read(text)
    assert (raised.value.row, raised.value.column) == (row, column)


def test_options_for_the_clock():
    assert read("FT/13/43", start=10, end="60") == FailureTimes([3, 33], 50)
    assert read("IF/3/30/-2", end=40, group=25) == FailureCounts([1, 1], [25, 40])
    assert read("T,FC/1,4", end=3) == FailureCounts([4, 0], [1, 3])
    assert read("x,y/2,7/4,0", column="B", time_column="X") == FailureCounts([7, 0], [2, 4])
    assert (read("Gap (min)/3").unit, read("Gap (min)/3", unit="runs").unit) == ("minutes", "runs")


@pytest.mark.parametrize(
    "options",
    [
        {"layout": "both"},
        {"column": "nope"},
        {"end": 5},
        {"end": "soon"},
        {"start": 1},
        {"group": 0},
        {"decimal": ";"},
        {"encoding": "nope"},
        {"header_row": 9},
        {"unit": 3},
    ],
    ids=str,
)
def test_a_bad_option_is_named(options):
    with pytest.raises(ReadError) as raised:
        read("IF/3/30", **options)
    assert raised.value.argument in options


def test_a_unit_that_contradicts_the_heading_is_pointed_out():
    data = read("Gap (min)/90", unit="hours")
    assert data.end == 90
    assert any("labelled hours, not converted" in note for note in data.notes)


def test_counts_with_an_unused_indicator_keep_their_other_notes():
    data = read("time;fault;indicator/1,5;2;0/2,5;1;0")
    assert data == FailureCounts([2, 1], [1.5, 4])
    assert "The comma was read as the decimal mark." in data.notes
    assert "added time only" not in " ".join(data.notes)


def test_starts_beside_an_indicator_are_not_taken_for_ends():
    with pytest.raises(ReadError, match="cannot hold the periods' starts") as refusal:
        read("time,fault,indicator/1,2,0/2,1,0", periods="starts")
    assert refusal.value.choices == ("lengths", "ends")
