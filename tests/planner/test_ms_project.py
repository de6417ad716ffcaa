"""MS Project XML, against dates worked out on a wall calendar."""

import pytest
from planner.plans import START, days, hours, link, msp, person, saved, solved, task, warned, xml

import mbse2hfgt as hf


def test_a_seven_day_task_spans_the_weekend(tmp_path):
    assert days(solved(saved(tmp_path, msp([task(1, 7), task(2, 1, link(1))])))) == {
        "1": "04.01-12.01",
        "2": "13.01-13.01",
    }


@pytest.mark.parametrize("duration", [6, None])
def test_three_person_days_at_half_time_take_six_days(tmp_path, duration):
    work = [xml("Assignment", UID=n, TaskUID=n, ResourceUID=1, Units=0.5, Work=hours(24)) for n in (1, 2)]
    path = saved(tmp_path, msp([task(1, duration), task(2, duration)], [person(MaxUnits=0.5)], work))
    assert sorted(days(solved(path)).values()) == ["04.01-11.01", "12.01-19.01"]
    assert set(days(solved(path, availability={"Ann": "100%"})).values()) == {"04.01-11.01"}


@pytest.mark.parametrize(
    ("relation", "expected"),
    [
        (link(1, lag=792000, format=8), "04.03-04.03"),  # 55 days from Thursday 7 January, 17:00
        (link(1, lag=24000, format=9), "15.01-15.01"),
        (link(1, lag=-75, format=19), "05.01-05.01"),
        (link(1, lag=150, format=20), "11.01-11.01"),  # 48 hours end on Saturday
        (link(1, type=3, lag=4800, format=39), "05.01-05.01"),
        (link(1, type=0), "07.01-07.01"),
        (link(1, type=2, lag=14400), "06.01-06.01"),
    ],
)
def test_link_types_and_lags(tmp_path, relation, expected):
    assert days(solved(saved(tmp_path, msp([task(1, 4), task(2, 1, relation)]))))["2"] == expected


def test_an_elapsed_duration_runs_through_the_weekend(tmp_path):
    plan = msp([task(1, 4), task(2, 6, link(1), DurationFormat=8), task(3, 1, link(2))])
    assert days(solved(saved(tmp_path, plan))) == {"1": "04.01-07.01", "2": "07.01-09.01", "3": "11.01-11.01"}


def test_a_lead_does_not_let_one_person_do_two_things(tmp_path):
    path = saved(tmp_path, msp([task(1, 5), task(2, 3, link(1, lag=-9600))], [person()], [(1, 1, 1), (2, 1, 1)]))
    assert days(solved(path, unlimited=True))["2"] == "07.01-11.01"
    assert days(solved(path))["2"] == "11.01-13.01"


def test_dates_give_the_duration_that_is_missing(tmp_path):
    result = solved(saved(tmp_path, msp([task(1, Start=START, Finish="2027-01-12T17:00:00")])))
    assert (days(result), warned(result, "without a duration")) == ({"1": "04.01-12.01"}, True)


def test_a_task_with_neither_is_counted_but_needs_a_default(tmp_path, cli):
    path = saved(tmp_path, msp([task(1)]))
    assert cli("inspect", path, "--json").json["activities"] == 1
    assert "--default-duration" in cli("solve", path).err
    assert days(solved(path, default_duration=2)) == {"1": "04.01-05.01"}


def test_a_file_without_tasks_is_a_clear_error(tmp_path, cli):
    path = saved(tmp_path, msp([task(0, 0, Summary=1, OutlineLevel=0), task(1, 1, IsNull=1)]))
    run = cli("solve", path)
    assert (run.code, "has no tasks" in run.err) == (2, True)
    assert cli("inspect", path, "--json").json["activities"] == 0


def test_rows_out_of_order_keep_their_outline_and_links_on_summaries(tmp_path):
    rows = [
        task(4, 1, OutlineNumber="2.1", Summary=0, Name="Pour"),
        task(3, 0, link(1), OutlineNumber="2", Summary=1),
        task(2, 2, OutlineNumber="1.1", Summary=0, Name="Pour"),
        task(1, 0, OutlineNumber="1", Summary=1),
    ]
    result = solved(saved(tmp_path, msp(rows)))
    assert days(result) == {"4": "06.01-06.01", "2": "04.01-05.01"}
    assert [t.parent for t in result.model.project.activities] == ["3", "1"]


@pytest.mark.parametrize(
    ("kind", "honour", "expected"),
    [(2, 1, "05.01-06.01"), (2, 0, "07.01-08.01"), (5, 1, "05.01-06.01"), (7, 0, "07.01-08.01")],
)
def test_a_constraint_outranks_a_link_where_the_file_says_so(tmp_path, kind, honour, expected):
    second = task(2, 2, link(1), ConstraintType=kind, ConstraintDate="2027-01-05T08:00:00")
    result = solved(saved(tmp_path, msp([task(1, 3), second], HonorConstraints=honour)))
    assert (days(result)["2"], len(result.warnings)) == (expected, 1)


def test_earliest_dates_and_as_late_as_possible(tmp_path):
    rows = [
        task(1, 2, ConstraintType=6, ConstraintDate="2027-01-15T17:00:00"),
        task(2, 1, ConstraintType=1),
        task(3, 1, link(2)),
    ]
    assert days(solved(saved(tmp_path, msp(rows)))) == {"1": "14.01-15.01", "2": "14.01-14.01", "3": "15.01-15.01"}


def test_latest_dates_bind_until_they_are_said_to_be_soft(tmp_path, cli):
    rows = [task(n, 2, ConstraintType=7, ConstraintDate="2027-01-06T17:00:00") for n in (1, 2)]
    path = saved(tmp_path, msp(rows, [person()], [(1, 1, 1), (2, 1, 1)]))
    run = cli("solve", path, "--solver", "cpsat")
    assert (run.code, "--assume soft-dates" in run.err) == (1, True)
    assert solved(path, assume=["soft-dates"]).finish_date.day == 7


def test_dated_limits_and_a_resources_own_calendar(tmp_path):
    period = xml("AvailabilityPeriod", AvailableFrom="2027-01-06T00:00:00", AvailableTo="NA", AvailableUnits=1)
    day_off = xml("Exception", xml("TimePeriod", FromDate="2027-01-07T00:00:00", ToDate="2027-01-07T23:59:59"), Type=1)
    own = xml("Calendar", xml("Exceptions", day_off), UID=2, Name="Ann", BaseCalendarUID=1)
    ann = person(1, xml("AvailabilityPeriods", period), CalendarUID=2)
    plan = msp([task(1, 2), task(2, 4)], [ann], [(1, 1, 1), (2, -65535, 1)], [own])
    assert days(solved(saved(tmp_path, plan))) == {"1": "06.01-08.01", "2": "04.01-07.01"}


def test_materials_are_used_up_and_costs_are_in_whole_money(tmp_path):
    kinds = [person(1, Name="Sand", Type=0, MaxUnits=None), person(2, Name="Fee", Type=0, IsCostResource=1)]
    path = saved(tmp_path, msp([task(1, 1, Cost=12550), task(2, 1)], kinds, [(1, 1, 2.5), (2, 1, 4), (1, 2, 1)]))
    assert (solved(path).makespan, hf.read(path).project.activities[0].cost) == (1, 125.5)
    assert "It would take 0.5 more" in solved(path, availability={"Sand": 6}).conflict[0]


def test_the_status_date_moves_nothing_and_a_given_start_does(tmp_path):
    rows = [
        task(1, 2, ActualStart=START, ActualFinish="2027-01-05T17:00:00", PercentComplete=100),
        task(2, 4, link(1), ActualStart="2027-01-06T08:00:00", RemainingDuration=hours(16), PercentComplete=50),
        task(3, 1, link(1, lag=24000)),
        task(4, 1, link(2, type=3, lag=28800)),
    ]
    result = solved(path := saved(tmp_path, msp(rows, StatusDate="2027-01-08T17:00:00")))
    assert days(result) == {"1": "04.01-05.01", "2": "06.01-11.01", "3": "13.01-13.01", "4": "14.01-14.01"}
    assert warned(result, "stays before the status date")
    assert days(solved(path, start="2027-01-11")) == days(result) | {"2": "06.01-12.01"}


def test_what_cannot_drive_is_named_and_still_counted(tmp_path, cli):
    path = saved(tmp_path, msp([task(1, 5, Active=0), task(2, 1, link(1), link(99))]))
    found = cli("inspect", path, "--json").json
    assert (found["activities"], found["links"], len(found["warnings"])) == (2, 2, 2)
    assert days(solved(path)) == {"2": "04.01-04.01"}


@pytest.mark.parametrize(("encoding", "declared"), [("utf-16", "UTF-16"), ("utf-16", "UTF-8"), ("cp1251", "cp1251")])
def test_names_in_any_encoding(tmp_path, encoding, declared):
    text = f'<?xml version="1.0" encoding="{declared}"?>' + msp([task(1, 1, Name="Фундамент")])
    assert hf.read(saved(tmp_path, text, encoding)).project.activities[0].name == "Фундамент"


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([task(1, Duration="3 days")], r"line \d+: Duration is '3 days'"),
        ([task(1, 1), task(1, 1)], "repeated"),
        ([task(1, 1, link(2)), task(2, 1, link(1))], "cycle"),
        ([task(1, 1), task(2, 1, link(1, type=9))], "Type is '9'"),
        ([task(1, 1, Start="soon")], "not a date"),
    ],
)
def test_faults_are_named(tmp_path, rows, words):
    with pytest.raises(hf.InputError, match=words):
        hf.read(saved(tmp_path, msp(rows)))
