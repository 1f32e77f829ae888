import io
import re
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from srgm_teach.failures.data import FailureCounts, FailureTimes
from srgm_teach.failures.reader import ReadError, limits, preview_table, read_failures

SFRAT = Path(__file__).parents[4] / "shared/failure-data/example_failure_data_sets.xlsx"
needs_sfrat = pytest.mark.skipif(not SFRAT.exists(), reason="SFRAT's example workbook is not in ../shared")
GAPS = [["IF"], [3], [30]]


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def edited(content, pattern, replacement):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file := io.BytesIO(), "w", 8) as new:
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, re.sub(pattern, replacement, part) if "sheet1" in name else part)
    return file.getvalue()


def test_a_table_away_from_the_corner_with_numbers_as_text():
    rows = [["Report"], [], [None, "T", "FC"], [None, 1.5, "4"], [None, "2,5", 3], [None, "Sum", 7]]
    data = read_failures(workbook(Run=rows))
    assert (data, data.name) == (FailureCounts([4, 3], [1.5, 2.5]), "Run")


def test_date_cells():
    rows = [["Opened"], [datetime(2024, 1, 2, 12)], [datetime(2024, 1, 1, 6)]]
    assert read_failures(workbook(Bugs=rows)) == FailureTimes([0.25, 1.5])


def test_several_sheets_need_a_choice():
    content = workbook(Cover=[["Read me"]], Blank=[], Run=GAPS)
    with pytest.raises(ReadError) as raised:
        read_failures(content)
    assert (raised.value.argument, raised.value.choices) == ("sheet", ("Cover", "Run"))
    assert read_failures(content, sheet="run") == read_failures(content, sheet=2) == FailureTimes([3, 33])
    preview = preview_table(content)
    assert (preview.sheets, preview.sheet, preview.rows) == (("Cover", "Run"), "Cover", (("Read me",),))
    with pytest.raises(ReadError, match="no sheet 'Walk'"):
        read_failures(content, sheet="Walk")


def test_empty_and_hidden_sheets_need_none():
    data = read_failures(workbook(Run=GAPS, Blank=[], Lists=[["a"]], hidden=["Lists"]))
    assert data.total == 2
    assert "Ignored hidden sheets: Lists." in data.notes


@pytest.mark.parametrize("claim", [b"A1:XFD1048576", b"A1:A2"])
def test_the_size_that_a_sheet_claims_is_not_believed(claim):
    assert read_failures(edited(workbook(Run=GAPS), b"A1:A3", claim)) == FailureTimes([3, 33])


@pytest.mark.parametrize(
    ("pattern", "replacement", "cause"),
    [
        (b'r="A3"', b'r="XFD3"', "2,000 columns"),
        (b'<row r="3"', b'<row r="999999999"', "4,000,000 rows"),
        (b"<sheetData>", b"<sheetData>" + b" " * limits.MAX_BYTES, "Unpacked, the workbook is larger"),
    ],
    ids=["columns", "rows", "unpacked"],
)
def test_limits_of_a_workbook(pattern, replacement, cause):
    with pytest.raises(ReadError, match=cause):
        read_failures(edited(workbook(Run=GAPS), pattern, replacement))


@needs_sfrat
def test_sfrats_sound_sheets_against_pandas():
    sheets = pd.read_excel(SFRAT, sheet_name=None)
    assert preview_table(SFRAT).sheets == tuple(sheets) and len(sheets) == 33
    for name in sheets.keys() - {"SS3", "DATA13"}:
        frame, data = sheets[name], read_failures(SFRAT, sheet=name)
        assert (data.name, data.kind) == (name, "times" if "FT" in frame else "counts")
        np.testing.assert_allclose(
            data.times, frame["FT" if "FT" in frame else "T"], rtol=1e-12, err_msg=name
        )
        np.testing.assert_array_equal(data.cumulative, frame["FN" if "FT" in frame else "CFC"], err_msg=name)


@needs_sfrat
def test_ss3_has_two_units():
    with pytest.raises(ReadError, match=r"factor of 1000.*units differ") as raised:
        read_failures(SFRAT, sheet="SS3")
    frame = pd.read_excel(SFRAT, sheet_name="SS3")
    assert raised.value.choices == ("IF", "FT (ms)", "FT")
    for column, expected in (("IF", "FT (ms)"), ("FT (ms)", "FT (ms)"), ("FT", "FT")):
        assert read_failures(SFRAT, sheet="SS3", column=column) == FailureTimes(frame[expected])


@needs_sfrat
def test_data13_goes_backwards():
    first_fall = int(np.argmax(np.diff(pd.read_excel(SFRAT, sheet_name="DATA13")["T"]) < 0)) + 3
    with pytest.raises(ReadError, match=f"Row {first_fall}, column T .* cannot go backwards") as raised:
        read_failures(SFRAT, sheet="DATA13")
    assert raised.value.argument is None
