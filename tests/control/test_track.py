"""Earned value, against examples worked on paper, and the actuals as people type them."""

import io
from datetime import date, datetime

import pytest
import xlsxwriter
from lxml import etree
from support.drawing import activity, model
from support.projects import read

import mbse2hfgt as hf

FIGURES = ("pv", "ev", "sv", "spi", "earned_schedule", "sv_t", "spi_t", "pace_finish")
LATE = "id,start,finish\nA,0,3\nD,0,4\nB,3,\nC,4,8\n"


def figures(document):
    return [document[name] for name in FIGURES]


# The paper's schedule plans a value of 2 from step 2, 6 from 4, 9 from 7, 16 from 9, 26 from 13 and 36 from 15.
@pytest.mark.parametrize(
    ("actuals", "at", "expected"),
    [
        (LATE, 10, [16, 9, -7, 9 / 16, 8, -2, 0.8, 18.75]),
        ("id,start,finish\nA,0,1\nD,0,2\nC,2,5\nB,1,\n", 5, [6, 9, 3, 1.5, 7, 2, 1.4, 75 / 7]),  # ahead
        ("id,start,finish\nA,0,2\nB,2,6\nD,0,\n", 6, [6, 9, 3, 1.5, 7, 1, 7 / 6, 90 / 7]),  # other work than planned
        ("id,start,finish\nA,0,\n", 1, [0, 0, 0, None, 1, 0, 1, 15]),  # nothing is planned yet
        ("id,start,finish\n", 5, [6, 0, -6, 0, 1, -4, 0.2, 75]),  # nothing has happened
        ("id,start,finish\n", 0, [0, 0, 0, None, 0, 0, None, None]),
    ],
)
def test_worked_examples(track, actuals, at, expected):
    run = track(actuals, at, "--json")
    assert (run.code, figures(run.json)) == (0, pytest.approx(expected))
    shortest = track(actuals, at, "--json", "--replan", "--solver", "cpsat").json["plan"]["makespan"]
    assert run.json["forecast_finish"] == pytest.approx(max(expected[-1] or 15, shortest))


def test_a_project_on_plan_shows_no_variance_at_any_step(tmp_path):
    tasks = [{"id": f"T{n}", "duration": 3, "value": (n + 1) / 10, "cost": 0.7 * n} for n in range(6)]
    project, plan = read(tmp_path, {"activities": tasks}), {f"T{n}": 2 * (5 - n) for n in range(6)}
    for at in range(4, 16):
        rows = [(id, start, 0.7 * int(id[1])) for id, start in plan.items() if start < at]
        actuals = {id: (start, start + 3 if start + 3 <= at else None, None, cost) for id, start, cost in rows}
        t = hf.track(project, plan, actuals, at)
        assert (t.sv, t.spi, t.sv_t, t.spi_t, t.cv, t.cpi, t.forecast_finish) == (0, 1, 0, 1, 0, 1, 13)
        assert (t.findings, t.warnings) == ([], [])


@pytest.mark.parametrize("budget", ["value", "cost"])
def test_cost_is_held_against_the_budget_of_the_finished_work(tmp_path, budget):
    tasks = [{"id": id, "duration": 2, budget: amount} for id, amount in [("A", 100), ("B", 50), ("C", 70)]]
    actuals = {"A": (0, 2, None, 120), "B": (0, 3, None, 80), "C": (0, None, 1, 10)}
    t = hf.track(read(tmp_path, {"activities": tasks}), dict.fromkeys("ABC", 0), actuals, 3)
    assert (t.ac, t.cv, t.cpi, t.ac_curve) == (200, -50, 0.75, [(0, 0), (2, 120), (3, 200)])


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Z,0,2", "no activity 'Z'"),
        ("B,4,3", "finishes before it starts"),
        ("B,7,", "starts after --at"),
        ("B,2,7", "finishes after --at"),
        ("B,,5", "has no start"),
        ("A,3,5", "cannot run again after row 2"),
        ("B,-1,", "negative"),
        ("B,soon,", "not a time"),
        ("B,2027-01-04,", "the project has none"),
        ("B,3d,", "has a unit"),
    ],
)
def test_bad_actuals_exit_2_with_the_row(track, row, words):
    run = track(f"id,start,finish\nA,0,2\n{row}\n", 6)
    assert (run.code, "actuals.csv, row 3" in run.err, words in run.err) == (2, True, True), run.err


def workbook(rows):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"default_date_format": "dd/mm/yy"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return stream.getvalue()


DAYS = [("A", 4, 6), ("D", 4, 7), ("B", 7, None), ("C", 8, 13)]  # LATE in January 2027


def dated(form, header="id,start,finish\n"):
    cells = ([id, *(format(date(2027, 1, day), form) if day else "" for day in days)] for id, *days in DAYS)
    return header + "".join(",".join(row) + "\n" for row in cells)


TYPED = {
    "ISO": dated("%Y-%m-%d"),
    "exported": dated("%Y-%m-%d 00:00:00"),
    "day first": dated("%d/%m/%Y"),
    "MS Project": dated("%a %m/%d/%y", "Activity ID,Actual Start,Actual Finish\n"),
    "P6": dated("%d-%b-%y A", "Week 2\n\nID,Start Date,End Date\n"),
    "German": dated("%d.%m.%Y").replace(",", ";").encode("utf-16"),
    "serial numbers and a total": "id,start,finish\nA,46391,46393\nD,46391,46394\nB,46394,\nC,46395,46400\nTotal,,\n",
    "words": dated('"%B %d, %Y"'),
    "times": "id,start,finish\nA,2027-01-04 8:00 AM,2027-01-06 5:00 PM\nD,0,4\nB,3d,\nC,32h,2027-01-14T08:00\n",
    "names": "Task,Start,Finish,Actual Start,Actual Finish\n"
    "survey,0,2,0,3\nd,0,4,0,4\nB,2,9,3,NA\nC,4,7,4,8\nE,7,15,,\n",
    "workbook": workbook(
        [["id", "start", "finish"], *([id, *(d and date(2027, 1, d) for d in ds)] for id, *ds in DAYS)]
    ),
}


@pytest.mark.parametrize("typed", TYPED)
def test_actuals_as_people_type_them(track, typed):
    found = track(TYPED[typed], "2027-01-15", "--start", "2027-01-04", "--json").json
    times = {row["id"]: (row["start"], row["finish"]) for row in found["activities"] if row["start"] is not None}
    assert times == {"A": (0, 3), "B": (3, None), "C": (4, 8), "D": (0, 4)}
    assert (found["at"], found["earned_schedule_date"]) == (10, "2027-01-13T17:00:00")


def test_dates_that_are_doubtful_or_too_late_are_refused(track):
    options = "--start", "2027-01-04"
    assert "day or the month first" in track("id,start\nA,02/03/2027\n", "2027-06-01", *options).err
    assert "read day-first, as only that fits" in track("id,start\nA,05/01/2027\n", "2027-01-08", *options).err
    assert "after --at" in track("id,start,finish\nA,2027-01-04,2027-01-09\n", "2027-01-08", *options).err
    assert "before it starts" in track("id,start,finish\nA,2027-01-05,2027-01-04\n", 9, *options).err


def test_a_day_without_a_time_means_the_plans_time_in_that_day(tmp_path):
    tasks = [{"id": "A", "duration": "12h"}, {"id": "B", "duration": "4h"}, {"id": "M", "duration": 0}]
    links = [{"from": "A", "to": "B"}, {"from": "B", "to": "M"}]
    project = read(tmp_path, {"start": "2027-01-04", "activities": tasks, "links": links})
    actuals = {"A": (date(2027, 1, 4), "2027-01-05"), "B": ("2027-01-05", "2027-01-05"), "M": "2027-01-05"}
    t = hf.track(project, {"A": 0, "B": 3, "M": 4}, actuals, datetime(2027, 1, 6, 8))
    assert ([(row.start, row.finish) for row in t.activities], t.findings) == ([(0, 3), (3, 4), (4, 4)], [])


def test_a_fraction_shows_that_numbers_are_the_models_own_times(tmp_path):
    project = read(tmp_path, {"activities": [{"id": "A", "duration": 1.5}, {"id": "B", "duration": 2}]})
    own = hf.track(project, {"A": 0, "B": 0}, {"A": (0, 1.5), "B": (0, 2)}, 2)
    steps = hf.track(project, {"A": 0, "B": 0}, {"A": (0, 3), "B": (0, 4)}, 4)
    assert (own.activities, own.at, own.warnings) == (steps.activities, 4, [])
    assert "steps of 0.5" in steps.warnings[0]


@pytest.mark.parametrize(
    ("dates", "at", "finish"), [({}, "8d", "7d"), ({"start": "2027-01-04"}, "2027-01-13", "2027-01-12")]
)
def test_days_in_a_plan_of_whole_weeks_make_the_step_finer(tmp_path, dates, at, finish):
    tasks = [{"id": "A", "duration": "1w"}, {"id": "B", "duration": "2w"}]
    project = read(tmp_path, dates | {"activities": tasks, "links": [{"from": "A", "to": "B", "lag": "1w"}]})
    t = hf.track(project, {"A": 0, "B": 2}, {"A": (0, finish)}, at, replan=True, solver="cpsat")
    assert (t.to_dict()["step"], t.at, t.pv, t.bac, t.activities[0].finish) == ("1d", 8, 1, 3, 7)
    assert (t.baseline.makespan, t.plan.makespan, t.movement) == (20, 22, 2)
    hf.write(t, tmp_path / "new.json")
    hf.write(t, tmp_path / "progress.csv")
    for plan in (t.plan, tmp_path / "new.json"):
        later = hf.track(project, plan, tmp_path / "progress.csv", "2w")
        assert (later.at, later.baseline.makespan, later.activities[0].finish) == (10, 22, 7)


def test_the_progress_in_a_planners_file_counts(tmp_path):
    tasks = [
        {"id": "A", "duration": 0, "value": 5, "actual_start": "2026-12-01", "actual_finish": "2026-12-10"},
        {"id": "B", "duration": 3, "value": 7, "actual_start": "2026-12-11"},
        {"id": "C", "duration": 1},
    ]
    links = [{"from": "A", "to": "B"}, {"from": "B", "to": "C"}]
    project, plan = (
        read(tmp_path, {"start": "2027-01-04", "activities": tasks, "links": links}),
        {"A": 0, "B": 0, "C": 3},
    )
    t = hf.track(project, plan, None, "2027-01-04")
    assert [(row.state, row.remaining) for row in t.activities] == [
        ("finished", None),
        ("under way", 2),
        ("not started", None),
    ]
    assert (t.pv, t.ev, t.findings) == (5, 5, [])
    assert t.warnings == ["What 'A', 'B' did before the project's start counts as done at its start."]
    assert hf.track(project, plan, {"B": (None, "2027-01-05")}, "2027-01-05").ev == 12


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_the_table_of_progress_reads_back_and_its_text_stays_text(tmp_path, extension):
    ids = ["=1+1", "</script>", " padded "]
    modes = [{"duration": 1}, {"duration": 2}]
    project = read(tmp_path, {"start": "2027-01-04", "activities": [{"id": id, "modes": modes} for id in ids]})
    plan, path = dict.fromkeys(ids, (0, 1)), tmp_path / f"progress.{extension}"
    t = hf.track(
        project, plan, [{"id": ids[0], "start": 1, "finish": 3, "mode": 2, "cost": 2.5}, {"id": ids[2], "start": 3}], 3
    )
    hf.write(t, path)
    assert hf.track(project, plan, path, 3).to_dict() == t.to_dict()
    assert b"\n=" not in path.read_bytes() or extension == "xlsx"


def test_a_plan_that_the_model_has_outgrown_is_still_the_baseline(track, tmp_path):
    run = track(LATE, 10, "--availability", "crew=7", "--json")
    assert (run.json["pv"], "does not fit the model" in run.err) == (16, True)
    (tmp_path / "plan.csv").write_text("id,start\nA,0\n")
    assert "leaves out 'B'" in track(LATE, 10).err


def stereotypes(path, name):
    return [dict(element.attrib) for element in etree.parse(path).xpath(f"//*[local-name()='{name}']")]


@pytest.mark.parametrize("dialect", ["uml", "xmi"])
def test_progress_is_written_into_the_model_and_stripped_again(cli, tmp_path, dialect):
    source, out, again, clean = (tmp_path / f"{name}.{dialect}" for name in ("in", "out", "again", "clean"))
    source.write_text(model(activity("start A B C end", notes={"A": 2, "B": 3, "C": 1}), dialect=dialect))
    (tmp_path / "plan.csv").write_text("id,start\nA,0\nB,2\nC,5\n")
    (tmp_path / "actuals.csv").write_text("id,start,finish\nA,0,3\nB,3,\n")
    options = "--plan", tmp_path / "plan.csv", "--actuals", tmp_path / "actuals.csv", "--at", 4, "--replan"
    cli("track", source, *options, "--solver", "cpsat", "-o", out)
    progress = [
        (p["base_Action"], p["state"], p.get("actual_finish"), p.get("remaining")) for p in stereotypes(out, "Progress")
    ]
    assert progress == [
        ("Main-A", "finished", "3", None),
        ("Main-B", "under way", None, "2"),
        ("Main-C", "not started", None, None),
    ]
    assert [tags["start"] for tags in stereotypes(out, "Scheduled")] == ["0", "3", "6"]
    assert "Under way: started at 3, 2 to go" in out.read_text()
    assert not cli("inspect", out, "--json").json["schedule"]["stale"]
    cli("track", out, *options, "--solver", "cpsat", "-o", again)
    cli("strip", again, "-o", clean)
    assert (again.read_bytes(), clean.read_bytes()) == (out.read_bytes(), source.read_bytes())


def test_a_model_with_progress_is_valid_uml(track, tmp_path, validate_uml):
    assert track(LATE, 10, "-o", tmp_path / "tracked.uml").code == 0
    assert len(stereotypes(tmp_path / "tracked.uml", "Progress")) == 8
    checked = validate_uml(tmp_path / "tracked.uml")
    assert checked.returncode == 0, checked.stdout + checked.stderr
