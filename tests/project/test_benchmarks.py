import pytest

from mbse2hfgt.project.network import Link, Mode, Operand, Task
from tests.project.support import read, refusal

PSPLIB = """\
jobs (incl. supersource/sink ):  3
RESOURCES
  - renewable                 :  1   R
  - nonrenewable              :  1   N
  - doubly constrained        :  1   D
****
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          1           2
   2        2          1           3
   3        1          0
****
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  N 1  D 1
----
  1      1     0       0    0    0
  2      1     2       3    0    1
         2     5       1    4    0
  3      1     0       0    0    0
****
RESOURCEAVAILABILITIES:
  R 1  N 1  D 1
    3    9   12
****
"""
PATTERSON = "3 1\n5\n0 0 1 2\n4 2 1\n  3\n0 0 0\n"
EXTENDED = "3 1 1\n5 7\n0 0 9 9 1 2\n4 2 3 1 1 3\n0 0 9 9 0\n"
PROGEN = "1 1 0 0\n0 1 1 1 [0]\n1 1 2 2 0 [4] [-6]\n2 1 0\n0 1 0 0\n1 1 4 2\n2 1 0 0\n5\n"
MPLIB = """\
2
2
5 6

2 0
1 0

3 2 0 1 1:2
1 4 0 1 2:2

2 7
1 1

2 1 3 1 2:2
0 0 0 0
"""


def test_mplib_gives_one_project_whose_ids_name_the_parts():
    project = read(MPLIB)
    assert project.operands == [Operand("R1", 5), Operand("R2", 6)]
    assert project.activities == [
        Task("1:1", 3, {"R1": 2}),
        Task("1:2", 1, {"R1": 4}),
        Task("2:1", 2, {"R1": 1, "R2": 3}, release=7),
        Task("2:2", 0, release=7),
    ]
    assert project.links == [Link("1:1", "1:2"), Link("1:2", "2:2"), Link("2:1", "2:2")]


def test_mplib_is_recognised_without_any_link():
    assert read("1\n1\n5\n1 0\n1\n3 2 0\n").activities == [Task("1:1", 3, {"R1": 2})]


def test_a_demand_of_mplib_counts_although_its_project_denies_it():
    warnings = []
    assert read(MPLIB.replace("7\n1 1", "7\n1 0"), warnings) == read(MPLIB)
    assert warnings == ["Line 14: project 2 is marked as not using R2, but has a demand for it. The demands count."]


def test_psplib_gives_modes_and_all_three_kinds_of_resource():
    project = read(PSPLIB)
    assert project.operands == [
        Operand("R1", 3),
        Operand("N1", 9, False),
        Operand("D1", 12),
        Operand("D1 total", 12, False),
    ]
    assert project.activities[1].modes == [
        Mode(2, {"R1": 3, "D1": 1, "D1 total": 1}),
        Mode(5, {"R1": 1, "N1": 4}),
    ]
    assert project.links == [Link("1", "2"), Link("2", "3")]


def test_patterson_records_may_wrap():
    project = read(PATTERSON)
    assert project.activities == [Task("1", 0), Task("2", 4, {"R1": 2}), Task("3", 0)]
    assert project.links == [Link("1", "2"), Link("2", "3")]


def test_the_dummies_of_extended_patterson_consume_and_produce_nothing():
    warnings = []
    tasks = read(EXTENDED, warnings).activities
    assert tasks == [Task("1", 0), Task("2", 4, {"R1": 2, "N1": 3}, produces={"N1": 1}), Task("3", 0)]
    assert len(warnings) == 1


def test_progen_gives_start_to_start_lags():
    assert read(PROGEN).links == [Link("0", "1", "SS"), Link("1", "2", "SS", 4), Link("1", "0", "SS", -6)]


@pytest.mark.parametrize("text", [PSPLIB.removesuffix("****\n"), PATTERSON, EXTENDED, PROGEN, MPLIB])
def test_a_cut_anywhere_is_refused_with_a_place(text):
    for length in range(1, len(text) - 1):
        assert ", line " in refusal(text[:length]) or length < 12


@pytest.mark.parametrize(
    ("text", "part"),
    [
        (PSPLIB.replace("5       1", "x       1"), "line 18: Expected a whole number"),
        (PSPLIB.replace("1           3", "1           7"), "line 10: The link from '2' to '7'"),
        (PATTERSON.replace("4 2", "-4 2"), "line 4"),
        (PATTERSON.replace("  3", "  1"), "cycle"),
        (PATTERSON + "1 1 0\n", "line 7"),
        (MPLIB.replace("1:2", "2"), "line 8: Expected project:activity"),
        (MPLIB.replace("1:2", "3:1"), "line 8: The link from '1:1' to '3:1'"),
        (MPLIB.replace("7\n1 1", "7\n1 2"), "line 12: Expected 0 or 1"),
        ("3 99999999999\n1\n", "too short"),
    ],
)
def test_a_fault_is_named_with_its_line(text, part):
    assert part in refusal(text)


@pytest.mark.parametrize(
    ("folder", "format"),
    [
        ("benchmarks/j30", "psplib"),
        ("benchmarks/multimode-j20", "psplib"),
        ("benchmarks/mmlib50", "psplib"),
        ("benchmarks/rg300", "patterson"),
        ("benchmarks/maxlag-j30", "rcpsp_max"),
        ("benchmarks-large/mplib", "mplib"),
    ],
)
def test_the_psplib_package_reads_the_same(corpus, folder, format):
    psplib = pytest.importorskip("psplib")
    for path in sorted((corpus / folder).iterdir())[:5]:
        ours, theirs = read(path.read_bytes()), psplib.parse(path, format)
        assert [(o.availability, o.renewable) for o in ours.operands] == [
            (r.capacity, r.renewable) for r in theirs.resources
        ]
        links = []
        for task, activity in zip(ours.activities, theirs.activities, strict=True):
            modes = [(m.duration, [m.uses.get(o.id, 0) for o in ours.operands]) for m in task.modes or [task]]
            assert modes == [(mode.duration, mode.demands) for mode in activity.modes]
            lags = activity.delays or [0] * len(activity.successors)
            links += [(task.id, ours.activities[s].id, lag) for s, lag in zip(activity.successors, lags, strict=True)]
        assert [(link.source, link.target, link.lag) for link in ours.links] == links
        if format == "mplib":
            releases = [part.release_date for part in theirs.projects for _ in part.activities]
            expected = [(activity.name, release) for activity, release in zip(theirs.activities, releases, strict=True)]
            assert [(task.id, task.release or 0) for task in ours.activities] == expected
