"""Whatever a file holds, reading it gives a result or an `InputError`."""

import contextlib
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sims.errors import InputError
from sims.queueing.traces import read_trace
from sims.reading import read_series

pytestmark = pytest.mark.filterwarnings("error")

NAMES = st.sampled_from(
    ["arrival", "gap", "service", "departure", "priority", "date", "time", "value", "day", "start",
     "arrival (ms)", "service (mm:ss)", "", "#"]
)  # fmt: skip
KINDS = [
    ["0", "1", "2.5", "-1", "1e308", "1e-320", "1776070800", "9" * 25],
    ["46125.375", "46125.376389", "0.002083", "0900", "20260413", "2 days 01:00:00"],
    ["1,5", "1,234", "1.234", "1 234,5", "1.234.567", ",5", "٣", "１２"],
    ["5 s", "2min", "1h 30m", "1,5 ms", "3 d", "1e5 s", "-2 s", "7 μs"],
    ["09:00", "23:59:59.5", "00:00:01", "99999:59:59", "12:00 am", "9:00 CET", "09:00+99:99"],
    ["2026-04-13", "01/02/26", "2150-12-31 24:00", "1899-01-01T00:00Z", "0000-00-00", "1 May 2026"],
]
JUNK = st.sampled_from(["", "nan", "-", '"', "#N/A", "Total", "# x", "---"]) | st.text(max_size=4)


@st.composite
def tables(draw):
    kinds = draw(st.lists(st.sampled_from(KINDS), min_size=1, max_size=4))
    cells = [st.sampled_from(draw(st.lists(st.sampled_from(k), min_size=1))) for k in kinds]
    rows = draw(st.lists(st.tuples(*cells).map(list), min_size=1, max_size=6))
    if draw(st.booleans()):
        rows.insert(0, draw(st.lists(NAMES, min_size=len(kinds), max_size=len(kinds), unique=True)))
    for junk in draw(st.lists(JUNK, max_size=2)):
        row = rows[draw(st.integers(0, len(rows) - 1))]
        row[(at := draw(st.integers(0, len(row)))) : at + 1] = [junk]
    return "\n".join(map(draw(st.sampled_from([",", ";", "\t", " ", "|"])).join, rows))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzing") / "file"


@pytest.fixture(scope="module")
def workbook():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["arrival", "service"], [1, 2], [3, 4]):
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


def read_every_way(path, content):
    path.write_bytes(content)
    for column in (None, 1):
        with contextlib.suppress(InputError):
            values = read_series(path, column).values
            assert values.size
            assert np.isfinite(values).all()
    choices = [{}, {"arrival": 1, "departure": 2}, {"interarrival": 1, "service": 2}]
    for files, columns in [*(([path], choice) for choice in choices), ([path, path], {})]:
        with contextlib.suppress(InputError):
            trace = read_trace(files, columns)
            assert (np.diff(trace.arrivals, prepend=0) >= 0).all()
            assert (trace.services >= 0).all()


@given(tables())
def test_tables_of_awkward_cells(path, text):
    read_every_way(path, text.encode())


@given(st.binary() | st.text('01.,;:-e \t\n"#s', max_size=40).map(str.encode))
def test_any_bytes(path, content):
    read_every_way(path, content)


@given(st.integers(0, 5000), st.binary(max_size=3))
def test_damaged_workbooks(path, workbook, at, patch):
    path.write_bytes(workbook[:at] + patch + workbook[at + len(patch) :])
    with contextlib.suppress(InputError):
        assert read_trace(path).services.tolist() == [2, 4]
