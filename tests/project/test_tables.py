import csv
from fractions import Fraction

import pytest

from mbse2hfgt.base.time.scale import Span
from mbse2hfgt.project.network import Link, Mode, Operand
from tests.project.support import EXAMPLE, read, refusal, unordered

HEADER, *ROWS = EXAMPLE.splitlines()
TOP = "id,duration,predecessors\n"


def separated(separator):
    return EXAMPLE.replace("B, D", "B D").replace(",", separator)


MESSY = {
    "semicolons": separated(";"),
    "spaces": "id name duration predecessors crew\n"
    + "".join(" ".join(f'"{cell}"' for cell in row) + "\n" for row in csv.reader(ROWS)),
    "symbol in a header": EXAMPLE.replace("duration", "Expected time (te)"),
    "tabs": separated("\t"),
    "declared separator": "sep=;\r\n" + separated(";"),
    "markdown": "\n".join(f"| {line} |" for line in separated(" | ").replace('"', "").splitlines()).replace(
        "crew |", "crew |\n|---|:--:|---|---|---|"
    ),
    "padding": separated(" , "),
    "carriage returns": EXAMPLE.replace("\n", "\r"),
    "doubled carriage returns": EXAMPLE.replace("\n", "\r\r\n"),
    "no final line end": EXAMPLE.rstrip(),
    "title": "Project: Depot, phase 2\n\n" + EXAMPLE,
    "title that starts like JSON": "[Draft] plan\n" + EXAMPLE,
    "blank rows": EXAMPLE.replace("\n", "\n,,,,\n\n"),
    "reversed rows": "\n".join([HEADER, *reversed(ROWS)]),
    "repeated header": "\n".join([HEADER, *ROWS[:3], HEADER, *ROWS[3:]]),
    "synonyms": "\n".join(["Task ID,TASK NAME,Duration (days),Depends_On,crew", *ROWS]),
    "textbook headers": "\n".join(["Activity,Description,Time,Immediate Predecessor(s),crew", *ROWS]),
    "decimals": EXAMPLE.replace(",2", ",2.0").replace(",8", ",8.00"),
    "dashes": EXAMPLE.replace("2,,2", "2,-,2").replace("7,,3", "7,None,3").replace(",,,,8", ",-,-,-,8"),
    "other case": EXAMPLE.replace('"B, D"', "b;d").replace("availability", "Availability"),
    "and": EXAMPLE.replace('"B, D"', "B and D"),
    "script's list": EXAMPLE.replace("B, D", "['B', 'D']"),
    "by name": EXAMPLE.replace("B, D", "Precast panels, pour footings"),
    "row for each link": EXAMPLE.replace('"B, D",3', "B,3\nG,Erect walls,4,D,3"),
    "empty first column": "\n".join("," + line for line in EXAMPLE.splitlines()),
    "remarks": "\n".join([HEADER + ",Remarks", *(row + ",checked" for row in ROWS)]),
    "code fence": f"```csv\n{EXAMPLE}```\n",
    "totals": EXAMPLE + "Total,,36,,25\n",
    "notes": "# plan\n" + EXAMPLE.replace("C,Exc", "# later\n,Earthworks,,,\nC,Exc") + "\nPrinted on Monday\n",
}


@pytest.mark.parametrize("text", MESSY.values(), ids=MESSY)
def test_a_messy_table_gives_the_clean_result(text):
    assert unordered(read(text)) == unordered(read(EXAMPLE))


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (TOP + "A,1,C\nB,1,A\nC,1,B\nD,1,C\n", ["cycle", "'A'", "'B'", "'C'", "row "]),
        (TOP + "A,1,A\n", ["row 2", "'A' -> 'A'"]),
        (TOP + "Pour,1,\nCure,1,Puor\n", ["row 3", "'Puor'", "Did you mean 'Pour'?"]),
        (TOP + "Task 1,1,\nTask 2,1,Task 19\n", ["'Task 19'", "Did you mean 'Task 1'?"]),
        (TOP + "A,1,\nB,1,A Z\n", ["unknown activity 'Z'"]),
        (TOP + "Ab,1,\nAB,1,\nC,1,ab\n", ["row 4", "could mean"]),
        (TOP + "1,1,\n2,1,\n3,1,2-1\n", ["row 4", "2FS-1"]),
        (TOP + "A,1,\nB,1,A SS+3..2\n", ["row 3", "max_lag"]),
        (TOP + "A,1,\nA,2,\n", ["row 3", "row 2", "'A'", "duration"]),
        (TOP + "A,-1,\n", ["row 2", "negative"]),
        (TOP + "A,soon,\n", ["row 2", "'soon'"]),
        (TOP + "A,1.2.2024,\n", ["row 2", "not a time"]),
        (TOP + "A,99999999999999,\n", ["row 2", "limit"]),
        (TOP + "A,,\nB,1,\nC,,\n", ["row 2", "'A', 'C'", "`default_duration`"]),
        (TOP + ",1,\n", ["row 2", "no id"]),
        (TOP, ["row 1", "no rows"]),
        ("\ufeff \n", ["empty"]),
        ("Dear reader\n", ["No header"]),
        ("id,duraton\nA,1\n", ["no duration column", "'duraton'"]),
        ("id,duration,Duration\nA,1,2\n", ["Two columns"]),
        ("id;duration\nA;1,500\n", ["row 2", "1500 or 1.5000"]),
        ("id,duration\nA,1,5\n", ["row 2", "3 cells"]),
        ("id,duration,blackouts\nA,1,5..3\n", ["row 2", "blackouts"]),
        ("id,duration,uses:Crane\nA,1,1\n", ["'Crane'", "`availability={'Crane': N}`"]),
        ("id,mode,duration\nA,1,1\nA,3,1\n", ["row 2", "without gaps"]),
        (EXAMPLE[: EXAMPLE.index(' D"')], ["line 8", "cut off"]),
        (EXAMPLE[: EXAMPLE.index(",G,4")], ["row 9", "cut off"]),
        (EXAMPLE[:-2], ["row 10", "cut off"]),
        (EXAMPLE.replace("Survey", '"Survey'), ["line 2", "quote"]),
        (EXAMPLE.replace(",,,,8", ",,,8"), ["row 10", "no operand's"]),
        (EXAMPLE.replace("A,4", "A,four"), ["row 4, column 'crew'", "not a number"]),
        (EXAMPLE.replace("A,4", "A,-4"), ["row 4, column 'crew'", "negative"]),
        (EXAMPLE + "availability,,,,9\n", ["row 11", "repeated"]),
        (EXAMPLE + "deliveries,,,,4 at 2\n", ["row 11", "non-renewable"]),
    ],
)
def test_a_fault_is_named_with_its_row(text, parts):
    message = refusal(text)
    assert all(part in message for part in parts), message


@pytest.mark.parametrize(
    ("cell", "links"),
    [
        ("3SS+2", [("3", "SS", 2, None)]),
        ("A FF-1", [("A", "FF", -1, None)]),
        ("A ff - 1 3", [("A", "FF", -1, None), ("3", "FS", 0, None)]),
        ("A (SF+1)", [("A", "SF", 1, None)]),
        ("A+2", [("A", "FS", 2, None)]),
        ("A SS-2..-1; 3FS+0..4", [("A", "SS", -2, -1), ("3", "FS", 0, 4)]),
        ("PASS", [("PASS", "FS", 0, None)]),
        ("PASS+1", [("PASS", "FS", 1, None)]),
        ("PASSSS", [("PASS", "SS", 0, None)]),
        ("3.0, A, A", [("3", "FS", 0, None), ("A", "FS", 0, None)]),
        ("A-PA", [("A", "FS", 0, None), ("PA", "FS", 0, None)]),
        ("Cut, fill, A", [("Cut, fill", "FS", 0, None), ("A", "FS", 0, None)]),
        ("0", []),
    ],
)
def test_links_are_read_with_whole_ids_first(cell, links):
    project = read(TOP + f'A,1,\n3,1,\nPA,1,\nPASS,1,\n"Cut, fill",1,\nZ,1,"{cell}"\n')
    assert project.links == [Link(source, "Z", *rest) for source, *rest in links]


@pytest.mark.parametrize(
    "text",
    [
        "id,duration,successors\nA,1,C\nB,1,C\nC,1,\n",
        "id,duration,Predecessor 1,Predecessor 2\nA,1,,\nB,1,,\nC,1,A,B\n",
        TOP + "A,1\nB,1\nC,1,A,B\n",
    ],
)
def test_links_may_stand_in_other_columns(text):
    assert read(text).links == [Link("A", "C"), Link("B", "C")]


@pytest.mark.parametrize(
    ("header", "cells", "step", "durations", "warned"),
    [
        ("duration", ["2", "4"], "None", [2, 4], False),
        ("Duration (days)", ["2", "4"], "None", [2, 4], False),
        ("duration", ["1,5", "2"], "0.5", [3, 4], False),
        ("duration", ["1,125", "0,25"], "0.125", [9, 2], False),
        ("duration", ["4h", "2d", "0"], "4h", [1, 4, 0], False),
        ("Duration (days)", ["4h", "2"], "4h", [1, 4], False),
        ("duration", ["4h", "2"], "4h", [1, 2], True),
    ],
)
def test_units_and_fractions_set_the_step(header, cells, step, durations, warned):
    warnings = []
    project = read(f"id;{header}\n" + "".join(f"T{i};{cell}\n" for i, cell in enumerate(cells)), warnings)
    assert (str(project.scale.step), bool(warnings)) == (step, warned)
    assert [task.duration for task in project.activities] == durations


def test_money_is_read_in_either_convention():
    assert read('id,duration,cost\nA,1,"$1,250.50"\n').activities[0].cost == 1250.5
    assert [t.cost for t in read("id;duration;cost\nA;1;1.250,50 €\nB;1;2.000\n").activities] == [
        1250.5,
        2000,
    ]


def test_whatever_is_left_out_is_named():
    warnings = []
    project = read("id,duration,crew,owner,\nA,1,2,Kim,x\nA,1,2,Kim,x\n# later\n", warnings)
    assert not project.operands
    assert all(part in " ".join(warnings) for part in ("'crew', 'owner', 5", "{'crew': N}", "merged: 'A'", "row 4"))


def test_options_only_fill_gaps():
    text = "id,duration,Crew,crane,cost\nA,,2,1,5\navailability,,,3,\n"
    project = read(
        text, availability={"crew": 4, "crane": 9}, non_renewable=["CREW"], default_duration=Span(Fraction(6))
    )
    assert project.operands == [Operand("Crew", 4, False), Operand("crane", 3)]
    assert (project.activities[0].duration, project.activities[0].cost) == (6, 5)


@pytest.mark.parametrize("title", ["cost", "resource", "hours", "value"])
def test_an_availability_makes_any_column_an_operand(title):
    assert read(f"id,duration,{title}\nA,1,2\navailability,,3\n").activities[0].uses == {title: 2}


def test_a_resources_column_lists_demands():
    text = 'id,duration,resources\nA,1,"Crane, Crew[2]"\nB,1,crew: 3/Crane[200%]\n'
    project = read(text, unlimited=True)
    assert [task.uses for task in project.activities] == [{"Crane": 1, "Crew": 2}, {"Crew": 3, "Crane": 2}]
    assert project.operands == [Operand("Crane", 3), Operand("Crew", 5)]
    stated = read(text + "availability,,Crew[4]\n", availability={"crane": 2})
    assert stated.operands == [Operand("Crew", 4), Operand("Crane", 2)]


def test_reserved_words_with_a_duration_are_activities():
    project = read("id,duration,crew\navailability,2,1\nFinish Project,0,9\ncrew,1,0\navailability,,3\n")
    assert [(task.id, task.uses) for task in project.activities] == [
        ("availability", {"crew": 1}),
        ("Finish Project", {"crew": 9}),
        ("crew", {}),
    ]


def test_modes_go_by_their_number():
    task = read("id,mode,duration,crew,due\nA,2,6,1,\nA,1,3,2,9\navailability,,,2,\n").activities[0]
    assert (task.duration, task.due, task.modes) == (None, 9, [Mode(3, {"crew": 2}), Mode(6, {"crew": 1})])


def test_ids_outrank_a_name_that_looks_like_a_list():
    text = 'id,name,duration,predecessors\nA,,1,\nB,,1,\nC,"A, B",1,"A, B"\n'
    assert read(text).links == [Link("A", "C"), Link("B", "C")]


def test_a_planning_tools_task_mode_is_not_a_mode():
    assert read("id,Task Mode,duration\nA,Auto Scheduled,3\n").activities[0].duration == 3
