"""Tables on dates, and as planning tools export them. 2027-01-04 is a Monday."""

import datetime
from dataclasses import replace

import pytest

import mbse2hfgt as hf
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.formats.results.schedules import read_schedule
from mbse2hfgt.project.network import Link, Operand
from tests.project.support import read, render_project, unordered
from tests.project.test_workbooks import workbook

TOP = "id,duration,predecessors\n"


@pytest.fixture
def solved(tmp_path):
    """Each activity's start and finish, to the hour."""

    def solve(content, **options):
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        result = hf.solve(hf.read(tmp_path / "table", **options), solver="cpsat")
        return {run.id: f"{run.start_date:%m-%d %H} {run.finish_date:%m-%d %H}" for run in result.activities}

    return solve


@pytest.mark.parametrize(
    ("text", "options", "dates"),
    [
        ("id,duration\nA,7\n", {}, "01-04 08 01-12 17"),
        ("id,duration\nA,7d\n", {"holidays": ["2027-01-06"]}, "01-04 08 01-13 17"),
        ("id,duration\nA,7d\n", {"week": "Mon-Sat 07:00-17:00"}, "01-04 07 01-11 17"),
        ("id,Duration (weeks)\nA,2\n", {}, "01-04 08 01-15 17"),
        ("id,Duration (weeks)\nA,2\n", {"week": "Mon-Sat"}, "01-04 08 01-16 17"),
        ("id,Dauer in Stunden\nA,10\n", {}, "01-04 08 01-05 10"),
        (TOP + "P,5d,\nA,1d,P FS+2ed\n", {}, "01-11 08 01-11 17"),
        (TOP + "P,1d,\nA,1d,P FS+55 edays\n", {}, "03-01 08 03-01 17"),
        (TOP + "P,5d,\nA,e3d,P\n", {}, "01-08 17 01-11 17"),
        ("id,duration,release\nA,2d,07.01.2027\n", {}, "01-07 08 01-08 17"),
        ("id,duration,predecessors,release\nP,1ed,,\nA,1d,,5d\n", {}, "01-11 08 01-11 17"),
        ("id,duration,Constraint Type,Constraint Date\nA,2d,Must Finish On,2027-01-11\n", {}, "01-08 08 01-11 17"),
        ("id,duration\nA,3\nworking week: Mon-Tue\nholidays: 5 Jan 2027\n", {}, "01-04 08 01-12 17"),
    ],
)
def test_work_runs_on_the_working_week(solved, text, options, dates):
    assert solved(text, start="2027-01-04", **options)["A"] == dates


def test_a_deadline_on_a_day_means_its_end():
    task = read("id,duration,release,deadline\nA,2,2027-01-05,2027-01-08\n", start="2027-01-04").activities[0]
    assert (task.release, task.duration, task.deadline) == (1, 2, 5)


def test_elapsed_time_without_dates_is_said_to_be_working_time():
    warnings = []
    assert read(TOP + "A,1d,\nB,1d,A FS+2ed\n", warnings).links == [Link("A", "B", "FS", 2)]
    assert "`start`" in warnings[0]


@pytest.mark.parametrize(
    ("start", "finish"),
    [
        ("2027-01-07", "2027-01-13"),
        ("2027-01-07 00:00:00", "2027-01-13 00:00:00"),
        ("2027-01-07T08:00:00", "2027-01-13T17:00:00"),
        ("1/7/2027", "1/13/2027"),
        ("7/1/27", "13/1/27"),
        ("Do 07.01.27", "Mi 13.01.27"),
        ("07-Jan-27 A", "13-Jan-27*"),
        ("January 7, 2027 8:00 AM", "January 13, 2027 5:00 PM"),
        ("7 janvier 2027", "13 de enero de 2027"),
        ("46394", "46400"),
    ],
)
def test_a_task_with_dates_but_no_duration_lasts_their_working_time(start, finish):
    project = read(f"Task;Start Date;End Date\nA;{start};{finish}\n")
    assert project.activities[0].duration * project.scale.minutes == 5 * 480
    assert project.scale.when(0) == "2027-01-07 08:00"


def test_a_task_with_only_dates_keeps_them_unless_a_link_places_it(solved):
    text = (
        "id,start,finish,predecessors\nA,2027-01-04,2027-01-05,\nB,2027-01-08,2027-01-11,\nC,2027-01-20,2027-01-20,A\n"
    )
    assert solved(text) == {"A": "01-04 08 01-05 17", "B": "01-08 08 01-11 17", "C": "01-06 08 01-06 17"}


def test_a_doubtful_date_that_nothing_needs_is_only_a_warning():
    warnings = []
    assert read("id,duration,start\nA,2,03/04/2027\n", warnings).scale.dates is None
    assert "`assume='day-first'`" in warnings[0]


def sheet(*rows):
    return lambda sheet: [sheet.write_row(y, 0, row) for y, row in enumerate(rows)]


def test_an_export_of_ms_project(solved):
    tasks = """\
ID|Active|Task Mode|Name|Duration|Start|Finish|Predecessors|Outline Level|Notes
1|Yes|Auto Scheduled|Shell|5 days|Mon 1/4/27|Fri 1/8/27||1|
2|Yes|Auto Scheduled|Dig|2 days?|Mon 1/4/27|Tue 1/5/27||2|
3|Yes|Manually Scheduled|Pour|2 days|Thu 1/7/27|Fri 1/8/27|2FS+1 day|2|wet
4|No|Auto Scheduled|Pool|9 days|Mon 1/4/27|Thu 1/14/27||1|
5|Yes|Auto Scheduled|Paint|4 hrs|Mon 1/11/27|Mon 1/11/27|1,4|1|"""
    data = workbook(
        Task_Table=sheet(*(line.split("|") for line in tasks.splitlines())),
        Resource_Table=sheet(["ID", "Name", "Type", "Max Units"], [1, "Crew", "Work", "300%"]),
        Assignment_Table=sheet(["Task Name", "Resource Name", "Work", "Units"], ["Dig", "Crew", "32 hrs", "200%"]),
    )
    assert solved(data) == {"2": "01-04 08 01-05 17", "3": "01-07 08 01-08 17", "5": "01-11 08 01-11 12"}
    project = read(data)
    assert (project.operands, project.activities[0].uses) == ([Operand("Crew", 3)], {"Crew": 2})


P6_LINKS = [Link("A1000", "A1010", "SS", 2), Link("A1010", "A1020")]


def test_an_export_of_p6():
    warnings = []
    data = workbook(
        TASK=sheet(
            ["task_code", "status_code", "wbs_id", "task_name", "target_drtn_hr_cnt", "start_date"],
            ["Activity ID", "Activity Status", "WBS Code", "Activity Name", "Original Duration(d)", "(*)Start"],
            ["A1000", "Not Started", "X.1", "Dig", 3, datetime.datetime(2027, 1, 4, 8)],
            ["A1010", "Not Started", "X.1", "Pour", 4, datetime.datetime(2027, 1, 6, 8)],
            ["A1020", "Not Started", "X", "Done", 0],
        ),
        TASKPRED=sheet(
            ["pred_task_id", "task_id", "pred_type", "lag_hr_cnt"],
            ["Predecessor", "Successor", "Relationship Type", "Lag(h)"],
            ["A1000", "A1010", "SS", 16],
            ["A1010", "A1020", "FS", 0],
        ),
        USERDATA=sheet(["user_data"]),
    )
    project = read(data, warnings)
    assert (project.links, [task.duration for task in project.activities]) == (P6_LINKS, [3, 4, 0])
    assert [(summary.id, summary.parent) for summary in project.summaries] == [("X.1", "X"), ("X", "")]
    assert "Only the sheets 'TASK', 'TASKPRED' were read, not 'USERDATA'." in warnings


def test_a_layout_pasted_from_p6():
    project = read(
        "Activity ID\tActivity Name\tOriginal Duration\tPredecessor Details\tSuccessors\n"
        "Depot\t\t6\t\t\n  Civil works\t\t6\t\t\n    A1000\tDig\t3\t\tA1010\n    A1010\tPour\t4\tA1000: SS 2\tA1020\n"
        "  A1020\tDone\t0\tA1010: FS\t\n"
    )
    assert (project.links, [task.parent for task in project.activities]) == (P6_LINKS, ["Civil works"] * 2 + ["Depot"])


def test_an_export_of_smartsheet_has_row_numbers_and_groups_of_rows():
    def fill(page):
        rows = [["Shell", "5d"], ["Dig", "2d", "", "Ann"], ["Check", "3d", 2], ["Roof", "1d", 1], ["Check", "1d"]]
        sheet(["Task Name", "Duration", "Predecessors", "Assigned To"], *rows)(page)
        for y in (2, 3, 5):
            page.set_row(y, None, None, {"level": 1})

    project = read(workbook(Plan=fill))
    assert [task.name + task.parent for task in project.activities] == ["DigShell", "CheckShell", "CheckRoof"]
    assert project.links == [Link("Dig", "Check (row 4)"), Link("Shell", "Roof")]


PLAN = """
start: 2027-01-04
deadline: 2027-03-01
calendars:
  - {id: site, week: Mon-Fri, exceptions: [2027-01-06, "2027-02-01..2027-02-03", "2027-01-09 08:00-12:00"]}
  - {id: "plant: east", week: Mon-Sun 06:00-18:00}
operands: [{id: crew, name: crew (in 1/3), availability: 4, changes: [{at: 2027-01-11, availability: 6}]}]
summaries: [{id: all}, {id: slab, name: Ground slab, parent: all}, {id: spare}]
activities:
  - {id: form, parent: slab, duration: 3d, uses: {crew: 1}, release: "2027-01-04 10:00"}
  - {id: pour, parent: slab, duration: 4h, blackouts: [[2027-01-07, 2027-01-08]]}
  - {id: precast, duration: 60h, calendar: "plant: east", parent: all}
  - {id: erect, duration: 2d, deadline: 2027-01-29}
links: [{from: form, to: pour, lag: 1d}, {from: slab, to: erect, lag: 72h, calendar: elapsed}]
"""


@pytest.mark.parametrize("format", ["csv", "xlsx"])
@pytest.mark.parametrize("text", [PLAN, "id,duration,deadline\nA,2,9\nproject start: 2027-01-04\n"])
def test_a_written_table_holds_the_outline_and_the_calendars(format, text):
    project, warnings = read(text), []
    assert unordered(read(render_project(project, format, warnings), warnings)) == unordered(project)
    assert not warnings


def test_what_a_table_cannot_hold_is_named():
    project, warnings = read(PLAN), []
    project.links[0] = replace(project.links[0], calendar="plant: east")
    render_project(project, "csv", warnings)
    assert warnings == ["A table cannot hold the project's calendars of lags. JSON and YAML can."]


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_our_own_schedule_reads_back_without_a_warning(tmp_path, format):
    cranes = "resources: [{id: big, count: 1}, {id: small, count: 1}]\ncapabilities:\n" + "".join(
        f"  - {{id: {name} lift, resource: {name}, process: lift, performs: [precast, erect]}}\n"
        for name in ("big", "small")
    )
    (tmp_path / "plan.yaml").write_text(PLAN + cranes)
    model = hf.read(tmp_path / "plan.yaml")
    result = hf.solve(model, solver="cpsat")
    hf.write(result, tmp_path / f"s.{format}")
    checked = hf.check(model, tmp_path / f"s.{format}")
    assert checked.warnings == model.warnings
    assert [run.capability for run in checked.activities] == [run.capability for run in result.activities]


@pytest.mark.parametrize(
    ("schedule", "status"),
    [
        ("id,start\nA,2027-01-04\nB,2027-01-11\n", "feasible"),
        ("id,start_date,finish_date\nA,2027-01-04T08:00,2027-01-08T17:00\nB,14.1.2027,\n", "feasible"),
        ('{"activities": [{"id": "A", "start": "2027-01-04"}, {"id": "B", "start_date": "2027-01-11"}]}', "feasible"),
        ("id,start\nA,2027-01-04\nB,2027-01-08\n", "invalid"),
        ("id,start\nA,2026-12-28\nB,2027-01-11\n", "invalid"),
        ("id,start,finish\nA,2027-01-04,2027-01-07 17:00\nB,2027-01-11,\n", "invalid"),
    ],
)
def test_a_schedule_may_give_dates(tmp_path, schedule, status):
    (tmp_path / "s").write_text(schedule)
    assert hf.check(read(TOP + "A,5,\nB,1,A\n", start="2027-01-04"), tmp_path / "s").status == status


def test_the_flows_of_our_own_workbook_belong_to_its_schedule(tmp_path):
    data = workbook(
        schedule=sheet(["id", "start"], ["A", 2]),
        flows=sheet(["id", "start", "finish", "amount"], ["haul", 0, 2, 2]),
        slack=sheet(["id", "free_slip"], ["A", 0]),
    )
    (tmp_path / "s").write_bytes(data)
    warnings = []
    starts = read_schedule(tmp_path / "s", TimeScale(), warnings).runs
    assert ([(s.id, s.start, s.flow) for s in starts], warnings) == ([("A", 2, False), *[("haul", 0, True)] * 2], [])
