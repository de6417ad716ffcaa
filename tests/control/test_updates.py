"""Tracking a dated project whose file has been updated since the plan was made."""

from datetime import datetime

import pytest

import mbse2hfgt as hf

BASE = """
start: 2027-01-04
activities: [{id: A, duration: 2d}, {id: B, duration: 5d}, {id: C, duration: 1d}]
links: [{from: A, to: B}, {from: A, to: C, lag: 5d}]
"""
# A week on: A ended a day late, on Wednesday. B has 3 days left, and so has the lag.
UPDATE = """
start: 2027-01-11
activities:
  - {id: A, duration: 0d, actual_start: 2027-01-05 08:00, actual_finish: 2027-01-06 17:00}
  - {id: B, duration: 3d, actual_start: 2027-01-07 08:00}
  - {id: C, duration: 1d}
links: [{from: A, to: B}, {from: A, to: C, lag: 3d}]
"""


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "p.yaml").write_text(text)
        return hf.read(tmp_path / "p.yaml", **options)

    return read


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xmi"])
def test_the_baseline_keeps_its_dates_when_the_data_date_moves(read, tmp_path, name):
    hf.write(hf.solve(read(BASE)), tmp_path / name)
    update = read(UPDATE)
    tracking = hf.track(update, tmp_path / name, None, "2027-01-12", replan=True)
    # By Tuesday evening A and B should be done, but only A is. Its value was planned up to Monday evening.
    assert (tracking.at, tracking.pv, tracking.ev, tracking.sv_t) == (7, 7, 2, -1)
    assert [(row.start, row.finish, row.remaining) for row in tracking.activities[:2]] == [(1, 3, None), (3, None, 1)]
    assert tracking.plan.finish_date == hf.solve(update).finish_date == datetime(2027, 1, 14, 17)


def test_a_file_with_progress_is_on_its_own_plan(read):
    model = read(UPDATE)
    tracking = hf.track(model, hf.solve(model), None, "2027-01-12")
    assert (tracking.pv, tracking.ev, tracking.sv_t, tracking.findings) == (2, 2, 0, [])


def test_new_holidays_do_not_move_the_baseline(read):
    plan, model = hf.solve(read(BASE)), read(BASE, holidays=["2027-01-07"])
    assert hf.track(model, plan, None, "2027-01-04").baseline.finish_date == plan.finish_date
    assert "steps and the dates differ" in hf.check(model, plan).warnings[0]


def test_a_new_estimate_does_not_change_what_was_planned(read):
    plan, model = hf.solve(read(BASE)), read(BASE.replace("duration: 5d", "duration: 9d"))
    assert hf.track(model, plan, None, "2027-01-12").pv == 7


def test_activities_may_come_and_go(read, tmp_path):
    many = BASE.replace("activities: [", "activities: [{id: X, duration: 1d}, {id: Y, duration: 1d}, ")
    plan, model = hf.solve(read(many)), read(many.replace("id: Y", "id: Z"))
    tracking = hf.track(model, plan, {"A": (0, 2)}, 2, replan=True)
    assert (tracking.bac, {run.id for run in tracking.plan.activities}) == (9, set("ABCXZ"))
    assert ["'Y'" in tracking.warnings[0], "'Z'" in tracking.warnings[1]] == [True, True]
    hf.write(hf.track(model, plan, {"Z": (0, 1)}, 2), tmp_path / "status.html")


def test_a_plan_may_lose_all_its_working_time_to_holidays(read):
    tracking = hf.track(read(BASE, holidays=["2027-01-13"]), hf.solve(read(BASE)), None, "2027-01-05 00:00")
    assert (tracking.at, tracking.bac) == (1, 8)


def test_nothing_is_replanned_for_before_the_models_start(read):
    tracking = hf.track(read(BASE, start="2027-01-11"), hf.solve(read(BASE)), None, "2027-01-06", replan=True)
    assert tracking.plan.activities[0].start_date == datetime(2027, 1, 11, 8)


def test_a_plan_in_whole_numbers_keeps_its_times_when_the_model_gains_a_fraction(read, tmp_path):
    text = "activities: [{id: A, duration: 2}, {id: B, duration: 4}]\nlinks: [{from: A, to: B}]"
    hf.write(hf.solve(read(text)), tmp_path / "plan.json")
    assert hf.track(read(text.replace("4", "4.5")), tmp_path / "plan.json", None, 0).baseline.makespan == 12


def test_a_day_means_the_planned_time_where_steps_straddle_days(read):
    model = read(BASE.replace("2d", "6d"), week="Mon-Fri 08:00-16:00; Sat 08:00-12:00")
    tracking = hf.track(model, hf.solve(model), {"A": ("2027-01-04", "2027-01-11"), "B": "2027-01-11"}, "2027-01-12")
    assert (tracking.sv, tracking.sv_t, tracking.findings) == (0, 0, [])


def test_work_under_way_goes_first_where_that_costs_nothing(read):
    text = """
start: 2027-01-11
operands: [{id: crew, availability: 1}]
activities:
  - {id: A, duration: 10d, uses: {crew: 1}}
  - {id: B, duration: 10d, uses: {crew: 1}}
  - {id: C, duration: 1d, uses: {crew: 1}, actual_start: 2027-01-05 08:00}
links: [{from: A, to: B}]
"""
    assert hf.solve(read(text)).activities[2].start == 0


def test_cost_has_an_axis_of_its_own_where_the_value_is_time(read):
    model = read(BASE.replace("duration: 2d", "duration: 2d, cost: 1000"))
    chart = hf.track(model, hf.solve(model), {"A": (0, 2, None, 1200)}, 2)._repr_svg_()
    assert "Budget of the earned work" in chart
