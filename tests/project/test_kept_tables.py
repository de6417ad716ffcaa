"""Tables as planners keep them and as other tools export them give the project of the plain table."""

import random

import pytest

from mbse2hfgt.base.arguments import naming_flags
from mbse2hfgt.project.network import Link
from tests.project.support import read, refusal, unordered

TWO = "id,duration,predecessors\nA,5,\nB,5,A\n"
DATED = "project start: 2027-03-01\n" + TWO
CREWS = "id,duration,resources\nA,5,Kim\nB,5,Kim\n"


def said(text, **options):
    warnings = []
    with naming_flags():
        read(text, warnings, **options)
    return " ".join(warnings)


PLAIN = {
    "a revision beside the start": ("Project start:,2027-03-01,Rev B\n" + TWO, DATED),
    "a title block": ("Client:,Acme,Calendar year: 2027,Start on site,1 March 2027,Rev,2\n" + TWO, DATED),
    "a plainer start beside it": ("Start,2027-02-01\n" + DATED, DATED),
    "a start in German": ("Projektbeginn: 01.03.2027,,Stand 3\n" + TWO, DATED),
    "two settings in a row": (
        "Start:,2027-03-01,Working week:,Mon-Sat\n" + TWO,
        "working week: Mon-Sat\n" + DATED,
    ),
    "remarks beside settings": (
        "id,duration,predecessors,rev,note\nA,5,,2,ok\nB,5,A,2,ok\nproject start: 2027-03-01,,,2,ok\n"
        "calendar standard: Mon-Sat,,,2,ok\nholidays: 2027-03-02,,,2,ok\nproject deadline: 40,,,2,ok\n",
        DATED + "calendar standard: Mon-Sat\nholidays: 2027-03-02\nproject deadline: 40\n",
    ),
    "a row of units": (
        "id,duration,predecessors,lag,cost\n,[h],,days,EUR\nA,5,,,9\nB,2d,A,1,\n",
        "id,duration,predecessors,cost\nA,5h,,9\nB,2d,A+1d,\n",
    ),
    "a row of currencies": ("id,duration,cost\n,-,EUR\nA,5,9\n", "id,duration,cost\nA,5,9\n"),
    "a labelled row of units": ("Nr;Dauer\nEinheit;in Wochen\nA;2\n", "id,duration\nA,2w\n"),
    "lost accents": (
        "Tâche,Dur\ufffde,Pr\ufffdd\ufffdcesseurs\nA,5,\nB,5,A\n",
        TWO,
    ),
    "question marks for accents": ("Tarea,Duraci?n (d?as)\nA,2 d?as\n", "id,duration\nA,2d\n"),
    "crews": (CREWS.replace("resources", "Crew"), CREWS),
    "assignees": (CREWS.replace("resources", "Assignee"), CREWS),
    "crews and plant": ("id,duration,Trade,Plant\nA,5,Kim,Crane\n", 'id,duration,resources\nA,5,"Kim, Crane"\n'),
    "a budget and constraints": (
        "project start: 2027-03-01\nid,duration,Budget (€),Start no earlier than,Finish no later than\n"
        "A,5,€90,2027-03-08,2027-04-01\n",
        "project start: 2027-03-01\nid,duration,cost,release,deadline\nA,5,90,2027-03-08,2027-04-01\n",
    ),
    "a budget of hours": ("id,duration,Budget (hours)\nA,5,40\n", "id,duration\nA,5\n"),
    "tables below": (
        "id,duration,Crew\nA,5,Fitters x2\n\nOur crews\nCrew,Available\nFitters,3\n\nHoliday,Date\nFair,2027-03-02\n"
        "project start: 2027-03-01\n",
        "id,duration,Fitters\nA,5,2\navailability,,3\nproject start: 2027-03-01\nholidays: 2027-03-02\n",
    ),
    "a heading that mentions a shutdown": (
        "id,name,duration\nA,Dig,1\n\n,Shutdown works,\nB,Fill,2\n",
        "id,name,duration\nA,Dig,1\nB,Fill,2\n",
    ),
    "Jira": (
        "Summary,Issue key,Issue id,Description,Assignee,Original Estimate,Σ Original Estimate,Parent,"
        "Inward issue link (Blocks),Inward issue link (Blocks),Outward issue link (Blocks),"
        "Inward issue link (Relates)\n"
        "Shop,P-1,101,All of it,,,34200,,,,,\n"
        'Cart,P-2,102,,"Doe, Jo",28 800,28800,101,X-9,,P-3,P-3\n'
        "Till,P-3,103,,Unassigned,5400,5400,101,P-2,X-8,,\n",
        'id,name,duration,parent,predecessors,"Doe, Jo"\nP-1,Shop,,,,\nP-2,Cart,8h,P-1,,1\nP-3,Till,90min,P-1,P-2,\n'
        "availability,,,,,1\n",
    ),
    "Asana": (
        "Task ID,Name,Section/Column,Assignee,Start Date,Due Date,Parent task,Blocked By (Dependencies),"
        'Blocking (Dependencies),Estimated time\n11,"Cut, fold",Todo,Kim,2027-03-01,2027-03-02,,Elsewhere,Post,\n'
        '12,Post,Todo,Kim,,2027-03-03,,"Cut, fold, 13",,\n13,Stamp,Todo,,,2027-03-01,,,,4:00\n',
        'project start: 2027-03-01\nid,name,duration,predecessors,resources,due\n11,"Cut, fold",2d,,Kim,2027-03-02\n'
        "12,Post,1d,11 13,Kim,2027-03-03\n13,Stamp,4h,,,2027-03-01\n",
    ),
    "GanttProject": (
        "ID,Name,Begin date,Duration,Predecessors,Resources,Assignments\n"
        '0,Dig,2027-03-01,3,,Kim;Lee,"0:50,00;1:100,00"\n1,Pour,2027-03-03,2,0-FS=P-1D,,\n'
        "2,Cure,2027-03-05,2,0-SS;1-FF>P2D,Kim,0:100.00\n\n\nID,Name,Default role,e-mail,Phone\n0,Kim,Default:0,,\n",
        "project start: 2027-03-01\nid,name,duration,predecessors,resources\n0,Dig,3,,Kim[50%];Lee\n"
        "1,Pour,2,0FS-1d,\n2,Cure,2,0SS;1FF+2d,Kim\n",
    ),
}


@pytest.mark.parametrize(("text", "plain"), PLAIN.values(), ids=PLAIN)
def test_a_table_gives_the_project_of_the_plain_one(text, plain):
    assert unordered(read(text)) == unordered(read(plain))


@pytest.mark.parametrize(
    ("text", "part"),
    [
        (PLAIN["Jira"][0], "not in the export were left out: 'X-9', 'X-8'"),
        (PLAIN["Asana"][0], "only a due date take up that one day: row 3"),
        (PLAIN["GanttProject"][0], "Another table stands below, and was not read: rows 7, 8"),
        (PLAIN["lost accents"][0], "has lost letters with accents"),
        ("Kick off meeting,2027-03-01\n" + TWO, "The date '2027-03-01' in row 1 was not used"),
    ],
)
def test_what_is_decided_is_said(text, part):
    assert part in said(text)


def test_a_setting_that_its_separator_splits_is_not_read_in_part():
    assert "No duration is given" in refusal("id,name,duration\nA,Dig,1\nhours per day: 7,5\n")
    assert "No duration is given" in refusal("id,name,duration\nA,Dig,1\ncalendar site: Mon,Wed\n", start="2027-03-01")


def test_bare_numbers_may_be_seconds():
    project = read("id,duration\nA,90\n", assume=["seconds"])
    assert project.scale.show(project.activities[0].duration) == "90s"


@pytest.mark.parametrize(
    ("cells", "options", "names"),
    [
        (["R&D", "D&B"], {}, ["R&D", "D&B"]),
        (["M+E x2", "C++; Q&A[50%]"], {}, ["M+E", "C++", "Q&A"]),
        (["Joe & Mark", "Joe+Ann", "Ann"], {}, ["Joe", "Mark", "Ann"]),
        (["A+B", "A", "B"], {}, ["A", "B"]),
        (["R1+R2"], {}, ["R1", "R2"]),
        (["Health & Safety"], {"availability": {"Health & Safety": 2}}, ["Health & Safety"]),
        (["R&D", "D&B"], {"assume": ["and-list"]}, ["R", "D", "B"]),
        (["Sales&Ops", "Ops&Legal"], {"assume": ["and-name"]}, ["Sales&Ops", "Ops&Legal"]),
    ],
)
def test_an_ampersand_joins_names_or_is_part_of_one(cells, options, names):
    text = "id,duration,resources\n" + "".join(f"T{n},1,{cell}\n" for n, cell in enumerate(cells))
    assert [operand.id for operand in read(text, **options).operands] == names


def test_an_ampersand_on_which_the_schedule_depends_must_be_settled():
    message = refusal("id,duration,resources\nA,1,Sales&Ops\nB,1,Ops&Legal\n")
    assert "and-name" in message and "and-list" in message


INSERTED = """id,name,duration,start,finish,predecessors
1,Plan,1,2027-03-01,2027-03-01,
9,Make,4,2027-03-02,2027-03-05,1
2,Wrap,1,2027-03-02,2027-03-02,1
3,Ship,1,{0},{0},2
"""


def test_links_that_the_dates_show_to_be_rows_must_be_settled():
    text = INSERTED.format("2027-03-08")
    assert "the id 2 ('Wrap'), or row 2 below the header ('Make')" in refusal(text)
    assert Link("9", "3") in read(text, assume=["link-rows"]).links
    assert Link("2", "3") in read(text, assume=["link-ids"]).links
    assert Link("9", "3", "SS", 1) in read(text.replace(",2\n", ",2SS+1\n"), assume=["link-rows"]).links


def test_links_are_ids_where_nothing_speaks_for_rows():
    assert "could mean" not in said(INSERTED.format("2027-03-03"))
    assert "Links were read as ids: --assume link-rows" in said(INSERTED.format(""))
    assert "come before their activities" in refusal("id,duration,after\n1,1,\n4,1,1\n3,1,2\n2,1,1\n")


@pytest.mark.parametrize("seed", range(20))
def test_numbered_rows_in_any_order_keep_their_links_or_ask(seed):
    draw = random.Random(seed)
    rows = [f"{n},1,{draw.randrange(n) or ''}" for n in range(1, 9)]
    expected = unordered(read("\n".join(["id,duration,after", *rows])))
    draw.shuffle(rows)
    assert unordered(read("\n".join(["id,duration,after", *rows]))) == expected


@pytest.mark.parametrize(
    ("title", "cells", "kind", "options"),
    [
        ("Waits for", ["", "1", "2"], "links", ["predecessors=Waits for"]),
        ("Then", ["Fill", "Pave", ""], "links", ["successors=Then"]),
        ("Owner", ["Kim", "Lee", ""], "resources", ["resources=Owner"]),
        ("Felelős", ["Kim", "Kim", "Lee"], "resources", ["resources=Felelős"]),
        ("Permit", ["2027-03-08", "", ""], "dates", ["release=Permit"]),
        ("Needed by", ["", "", "2027-04-08"], "dates", ["deadline=Needed by"]),
        ("Start", ["2027-03-01", "2027-03-08", ""], "dates", ["release=Start"]),
        ("Status", ["Open", "Open", "Done"], "", []),
        ("Created", ["2027-01-08"] * 3, "", []),
        ("Rank", ["1", "1", "2"], "", []),
    ],
)
def test_an_unused_column_gets_the_option_that_would_use_it(title, cells, kind, options):
    rows = (f"{n},{name},1,{cell}\n" for n, name, cell in zip("123", ["Dig", "Fill", "Pave"], cells, strict=True))
    text = f"project start: 2027-03-01\nid,name,duration,{title}\n" + "".join(rows)
    if not kind:
        assert "looks like" not in said(text)
        return
    assert f"'{title}' looks like {kind}: give --column {options[0]} to" in said(text).replace(
        "n '" + options[0] + "'", "n " + options[0]
    )
    assert read(text, columns=options) != read(text)
    assert "looks like" not in said(text, columns=options)


def test_a_hint_keeps_the_links_that_were_read():
    text = "id,duration,predecessors,Also\nA,1,,\nB,1,A,\nC,1,A,B\n"
    assert "--column predecessors=predecessors --column predecessors=Also" in said(text)
    assert len(read(text, columns=["predecessors=predecessors", "predecessors=Also"]).links) == 3
