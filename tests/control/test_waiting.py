"""Work under way that links still bind, and progress as planning tools state it, against sums done by hand."""

import random
from itertools import pairwise
from pathlib import Path

import pytest
from planner.plans import START, activity, hours, link, msp, person, relation, saved, solved, task, xer, xml
from support.projects import seeds

import mbse2hfgt as hf

DATA_DATE = "2027-01-11 08:00"
BEGUN = {"status_code": "TK_Active", "act_start_date": "2027-01-05 08:00"}
DONE = BEGUN | {"status_code": "TK_Complete", "act_end_date": "2027-01-06 16:00"}


def surely(model, **options):
    """The finish of a risk run in which nothing varies."""
    return hf.risk(model, 2, threads=1, **options).to_dict()


@pytest.mark.parametrize("seed", seeds(0, 30))
def test_work_under_way_finishes_no_sooner_than_its_finish_links_allow(seed):
    """All but the last have started, and each must finish so long after the one before it."""
    rng, at = random.Random(seed), 3
    names = "ABCD"[: rng.randint(2, 4)]
    left, lags = {name: rng.randint(1, 9) for name in names}, {name: rng.randint(0, 2) for name in names}
    links = [hf.Link(a, b, "FF", lags[b]) for a, b in pairwise(names)]
    tasks = [hf.Task(name, 5, {"crew": 1}) for name in names]
    project = hf.Project([*tasks, hf.Task("Z", 2)], [*links, hf.Link(names[-1], "Z")], [hf.Operand("crew", 4)])
    plan, actuals, end = {"Z": 30}, {name: (rng.randint(0, at), None, left[name]) for name in names}, 0
    for number, name in enumerate(names):
        plan[name], end = 2 * number, max(at + left[name], end + lags[name] * bool(number))
    tracking = hf.track(project, plan, actuals, at, replan=True, solver="cpsat", threads=1)
    assert (tracking.remaining_finish, tracking.plan.makespan, tracking.findings) == (end + 2, end + 2, [])
    assert surely(project, plan=plan, actuals=actuals, at=at)["p50"] == end + 2


def test_work_that_waits_for_a_finish_frees_the_crew_that_its_predecessor_needs():
    tasks = [hf.Task("A", 4, {"crew": 1}), hf.Task("B", 3, {"crew": 1})]
    project = hf.Project(tasks, [hf.Link("A", "B", "FF")], [hf.Operand("crew", 1)])
    tracking = hf.track(project, {"A": 0, "B": 4}, {"B": (0, None, 1)}, 2, replan=True)
    assert {run.id: run.finish for run in tracking.plan.activities} == {"A": 6, "B": 7}


@pytest.mark.parametrize(("middle", "days"), [(activity("B", 3, **BEGUN), 9), (activity("B", 0, **DONE), 6)])
def test_retained_logic_holds_in_tracking_and_risk(tmp_path, middle, days):
    """B has begun or finished before A, whose four days still come before the rest of B, and before C."""
    links = [relation("A", "B"), relation("B", "C")]
    model = hf.read(saved(tmp_path, xer([activity("A", 4), middle, activity("C", 2)], links, DATA_DATE)))
    plan = hf.solve(model)
    finish = f"2027-01-{11 + days + 1}T16:00:00"  # one weekend lies between
    tracking = hf.track(model, plan, None, DATA_DATE, replan=True)
    assert [plan.finish_date.isoformat(), tracking.plan.finish_date.isoformat()] == [finish, finish]
    assert surely(model, plan=plan)["p50_date"] == finish


@pytest.mark.parametrize("status", ["2027-01-13T17:00:00", None])
def test_what_a_plan_gives_as_remaining_was_not_done_before_its_status_date(tmp_path, status):
    begun = {"ActualStart": START, "PercentComplete": 20, "RemainingDuration": hours(64)}
    model = hf.read(saved(tmp_path, msp([task(1, 10, **begun), task(2, 5, link(1))], StatusDate=status)))
    tracking = hf.track(model, hf.solve(model), None, "2027-01-13", replan=True)
    assert f"{tracking.plan.finish_date:%d.%m}" == "01.02"  # 13 days from Thursday the 14th


def test_a_status_date_counts_though_nothing_has_started(tmp_path):
    model = hf.read(saved(tmp_path, msp([task(1, 3)], StatusDate="2027-01-15T17:00:00")))
    assert surely(model)["p50_date"] == "2027-01-20T17:00:00"


def test_physical_percent_complete_earns_the_value(tmp_path):
    plan = solved(saved(tmp_path, xer([activity("A", 10)])))
    physical = BEGUN | {"remain_drtn_hr_cnt": 40, "complete_pct_type": "CP_Phys", "phys_complete_pct": 10}
    model = hf.read(saved(tmp_path, xer([activity("A", 10, **physical)], data_date=DATA_DATE)))
    assert hf.track(model, plan, None, DATA_DATE, earn="percent").spi == pytest.approx(0.1 / 0.5)


def test_the_gap_of_a_split_task_is_no_part_of_its_percentage(tmp_path):
    """Two days of work, three of none, and two more."""

    def stretch(first, last, work):
        times = {"Start": f"2027-01-{first:02}T08:00:00", "Finish": f"2027-01-{last:02}T17:00:00"}
        return xml("TimephasedData", Type=1, UID=1, **times, Unit=2, Value=hours(work))

    parts = stretch(4, 5, 16), stretch(6, 8, 0), stretch(11, 12, 16)
    assigned = xml("Assignment", *parts, UID=1, TaskUID=1, ResourceUID=1, Units=1, Work=hours(32), WorkContour=8)
    model = hf.read(saved(tmp_path, msp([task(1, 4)], [person()], [assigned])))
    rows = [{"id": "1", "start": "2027-01-04", "% complete": "50%"}]
    tracking = hf.track(model, hf.solve(model), rows, "2027-01-05", earn="percent")
    assert (tracking.spi, tracking.verdict) == (1, "on plan")


@pytest.mark.parametrize(
    ("title", "percent", "state"),
    [("Finish", "20%", "under way"), ("Finish", "0%", "not started"), ("Actual Finish", "20%", "finished")],
)
def test_a_finish_beside_a_percentage_below_100_is_only_planned(title, percent, state):
    rows = [{"id": "A", "start": 0, title: 10, "% complete": percent}]
    tracking = hf.track(hf.Project([hf.Task("A", 10)]), {"A": 0}, rows, 10)
    assert (tracking.activities[0].state, any("below 100%" in text for text in tracking.warnings)) == (state, True)


def test_a_model_records_percent_complete(tmp_path):
    project, rows = hf.Project([hf.Task("A", 2), hf.Task("B", 4)]), [{"id": "A", "start": 0, "% complete": "25%"}]
    hf.write(hf.track(project, {"A": 0, "B": 2}, rows, 2, earn="percent"), path := tmp_path / "tracked.xmi")
    assert hf.track(hf.read(path), path, None, 2, earn="percent").ev == 0.5


def test_rework_earns_nothing():
    model = hf.read(Path(__file__).parents[2] / "models/valve_test.xmi", branches="likely")
    rows = [{"id": "Test", "start": "0h", "finish": "4h"}, {"id": "Regrind", "start": "4h", "% complete": "50%"}]
    assert hf.track(model, hf.solve(model), rows, "6h", earn="percent").ev == 4
