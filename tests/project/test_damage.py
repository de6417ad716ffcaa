"""However a file is damaged, reading it gives a result or an InputError."""

import contextlib
import io
import re
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.formats.options import ReadOptions
from mbse2hfgt.formats.results.schedules import read_schedule
from mbse2hfgt.formats.table.format import read_data
from tests.project.support import read, render_project
from tests.project.test_benchmarks import EXTENDED, PROGEN, PSPLIB

TABLE = """\
id,name,mode,duration,predecessors,crew,sand,produces:sand,resources,blackouts,cost,estimate,start
A,Dig,,4h,,2,1,,Crane[1],1d..2d,1.5,1; 2; 3,0
B,Fill,1,1d,"A SS+4h..2d, A",1,,2,,,,,1
B,,2,2d,,1,,,,,,,1
availability,,,,,8,5,,Crane[2],,,,
renewable,,,,,yes,no,,,,,,
changes,,,,,4 at 1d,,,,,,,
project deadline: 9d
time step: 4h
"""
PLANNED = """\
ID;Level;Task;Duration;Work;Start;Finish;Predecessors;Resources;Deadline;Calendar
1;1;Shell;;;;;;;;
2;2;Dig;(1, 2, 3);;Mon 1/4/27;;;Joe[50%]/Al;2027-02-01;
3;2;Pour;;3d;;;2SS+50%;Joe;;night
4;1;Cure;;;13 Jan 2027;2027-01-14 12:00;1FS+2ed, 3;R1: 5;;
calendar day: Mon-Fri
calendar night: Mon-Fri 22:00-06:00
holidays: 2027-01-06
"""
PROJECT = read(TABLE)
SEEDS = [
    TABLE,
    PLANNED,
    "id;start;finish;mode\nA;0;2;1\nB;2;3;\n",
    '{"step": "1", "activities": [{"id": "A", "start": 0, "finish": 2, "mode": 1}]}',
    *(render_project(PROJECT, format, []).decode() for format in ("json", "yaml")),
    PSPLIB,
    EXTENDED,
    PROGEN,
]
SCRAPS = [
    *",;\t\n\r\"'[]{}():-+*&#%./\\ ²٣\0\x85",
    *(
        "",
        "0",
        "-1",
        "1.5",
        "1,500",
        "1/0",
        "1e99",
        "1e-99",
        "9" * 5000,
        "9" * 17,
        "null",
        "true",
        "[]",
        "{}",
    ),
    *(
        "A",
        "id",
        "availability",
        "total",
        "hours per day: 0",
        "..",
        "\\u{d800}",
        "\\ud800",
        "<<: ",
        "? ",
        "4ms",
    ),
]
edits = st.lists(st.tuples(st.integers(0, 999), st.integers(0, 2), st.sampled_from(SCRAPS)), min_size=1, max_size=3)


def damaged(text, changes):
    tokens = re.findall(r"\w+|\W", text)
    for position, length, scrap in changes:
        position %= len(tokens)
        tokens[position : position + length] = [scrap]
    return "".join(tokens).encode()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("damage") / "file"


def read_every_way(data, path, format=None):
    path.write_bytes(data)
    for reader in (
        lambda: render_project(read(data, format=format, unlimited=True), "csv", []),
        lambda: read_data(path, ReadOptions(), []),
        lambda: read_schedule(path, TimeScale(), []),
    ):
        with contextlib.suppress(InputError):
            reader()


@settings(max_examples=300)
@given(st.sampled_from(SEEDS), edits)
def test_damaged_text_raises_nothing_else(path, seed, changes):
    read_every_way(damaged(seed, changes), path)


@settings(max_examples=50)
@given(st.binary(max_size=40), st.sampled_from([None, "csv", "tsv", "xlsx", "json", "yaml", "sm", "mm", "rcp", "sch"]))
def test_junk_raises_nothing_else(path, data, format):
    read_every_way(data, path, format)


@settings(max_examples=40)
@given(st.sampled_from(["xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/sharedStrings.xml"]), edits)
def test_a_damaged_workbook_raises_nothing_else(path, member, changes):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(render_project(PROJECT, "xlsx", []))) as source,
        zipfile.ZipFile(stream, "w") as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, damaged(source.read(name).decode(), changes) if name == member else source.read(name))
    read_every_way(stream.getvalue(), path)
