import json
from fractions import Fraction

import pytest

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.scale import Span, TimeScale
from mbse2hfgt.formats.options import ReadOptions
from mbse2hfgt.formats.results.schedules import read_schedule
from mbse2hfgt.formats.table.format import read_data
from mbse2hfgt.project.data_table import DataRow
from tests.project.support import EXAMPLE, read, render_project

HALVES = TimeScale(Span(Fraction(1, 2)))
SHIFTS = TimeScale(Span(Fraction(4), "h"), 8)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "file"

    return save


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_a_written_table_is_a_data_table(saved, format):
    warnings = []
    table = read_data(saved(render_project(read(EXAMPLE), format, [])), ReadOptions(), warnings)
    assert table.rows[0] == DataRow("A", "Survey", Span(Fraction(2)), {"crew": 2}, 2)
    assert (len(table.rows), table.availability, warnings) == (8, {"crew": 8}, [])


def test_every_column_of_numbers_is_a_demand(saved):
    warnings = []
    table = read_data(
        saved("name;duration;crew;sand;owner\nDig;4h;0;;Kim\nFill;;1;2;Al\nrenewable;;;no;\n"), ReadOptions(), warnings
    )
    assert [(row.name, row.duration, row.uses) for row in table.rows] == [
        ("Dig", Span(Fraction(4), "h"), {"crew": 0}),
        ("Fill", None, {"crew": 1, "sand": 2}),
    ]
    assert (table.non_renewable, warnings) == (["sand"], ["This column was not used: 'owner'."])


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("id,crew\nA,1\nB,two\n", "row 3, column 'crew'"),
        ("id,duration\nA,1\nA,2\n", "row 3: 'A' is repeated"),
    ],
)
def test_a_fault_in_a_data_table_is_named(saved, text, part):
    with pytest.raises(InputError, match=part):
        read_data(saved(text), ReadOptions(), [])


def result(*activities, **rest):
    return json.dumps({"status": "optimal", "activities": activities, **rest})


@pytest.mark.parametrize(
    ("text", "scale", "runs"),
    [
        (result({"id": 1, "start": 0, "finish": 2, "mode": 2}), TimeScale(), [("1", 0, 2, 2)]),
        (result({"id": "A", "start": 3}, step="0.5", format_version=1), HALVES, [("A", 3, None, None)]),
        (result({"id": "A", "start": 3}, step="1d"), SHIFTS, [("A", 6, None, None)]),
        ("id,start\nA,3\nA,1.5\nB,-1\n", HALVES, [("A", 3, None, None)] * 2 + [("B", -1, None, None)]),
        ("Plan\nTask;Mode;Start;End\nA;1;1d;3.0\n", SHIFTS, [("A", 2, 3, 1)]),
    ],
)
def test_a_schedule_is_read_in_steps(saved, text, scale, runs):
    assert [(run.id, run.start, run.finish, run.mode) for run in read_schedule(saved(text), scale, []).runs] == runs


@pytest.mark.parametrize(
    ("text", "part"),
    [
        (result({"id": "A", "start": 0}, format_version=2), "format version 2"),
        (result(), "no schedule"),
        (result({"id": "A"}), r"activities\[0\].*'start'"),
        (result({"id": "A", "start": 0.5}), "not a whole number"),
        ("id,start\nA,\n", "row 2.*No start"),
        (EXAMPLE, "no start column"),
    ],
)
def test_a_fault_in_a_schedule_is_named(saved, text, part):
    with pytest.raises(InputError, match=part):
        read_schedule(saved(text), TimeScale(), [])
