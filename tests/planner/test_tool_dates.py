"""Each tool's own rules for dates, against a wall calendar. All plans begin on Monday 4 January 2027."""

import pytest
from planner.plans import (
    START,
    activity,
    crew,
    days,
    hours,
    link,
    msp,
    p6_calendar,
    person,
    relation,
    saved,
    solved,
    task,
    warned,
    xer,
    xml,
)
from planner.random_plans import days_off, period, week

import mbse2hfgt as hf

NOW = "2027-01-18 08:00"


def done(first, last):
    return {"status_code": "TK_Complete", "act_start_date": f"2027-{first} 08:00", "act_end_date": f"2027-{last} 16:00"}


def options(**flags):
    return {"SCHEDOPTIONS": [{"proj_id": 1} | flags]}


def finishes(result):
    return {run.id: f"{run.finish_date:%a %d %H}" for run in result.activities}


def assigned(uid, who, work, *inner, **fields):
    head = {"UID": uid * 10 + who, "TaskUID": uid, "ResourceUID": who, "Units": 1, "Work": hours(work)}
    return xml("Assignment", *inner, **head | fields)


def spread(first, last, work):
    return xml("TimephasedData", Type=1, Start=f"2027-{first}T08:00", Finish=f"2027-{last}T17:00", Value=hours(work))


def test_finished_work_passes_on_its_links_and_not_its_actual_dates(tmp_path):
    tasks = [activity("A", 2), activity("B", 1, **done("01-04", "03-01")), activity("C", 1)]
    plan = xer(tasks, [relation("A", "B", days=3), relation("B", "C")], NOW)
    assert days(solved(saved(tmp_path, plan)))["C"] == "25.01-25.01"


@pytest.mark.parametrize(("from_early_start", "start"), [("Y", "22.01"), ("N", "19.01")])
def test_the_rest_of_a_start_to_start_lag(tmp_path, from_early_start, start):
    """Five of the six days have passed, and the rest of B waits for A until the 21st."""
    begun = {"status_code": "TK_Active", "act_start_date": "2027-01-11 08:00"}
    tasks, links = [activity("A", 3), activity("B", 4, **begun), activity("C", 1)], [relation("B", "C", "SS", 6)]
    plan = xer(tasks, [relation("A", "B"), *links], NOW, **options(sched_lag_early_start_flag=from_early_start))
    assert days(solved(saved(tmp_path, plan)))["C"].startswith(start)


def test_a_p6_assignment_holds_its_resource_for_its_own_work(tmp_path):
    tables = crew("AAB")
    tables["TASKRSRC"][0] |= {"target_qty": 8}
    tables["TASKRSRC"][1] |= {"target_qty": 4, "target_lag_drtn_hr_cnt": 44}
    result = solved(saved(tmp_path, xer([activity("A", 6), activity("B", 4)], **tables)))
    assert days(result) == {"A": "04.01-11.01", "B": "05.01-08.01"}
    assert result.model.project.activities[0].holds == [hf.Hold("CR", 1, 0, 2), hf.Hold("CR", 1, 11, 1)]


def test_a_resource_dependent_activity_lasts_as_long_as_its_work(tmp_path):
    tables = crew("A", units=0.5)
    tables["TASKRSRC"][0] |= {"target_qty": 12}
    assert days(solved(saved(tmp_path, xer([activity("A", 9, task_type="TT_Rsrc")], **tables)))) == {"A": "04.01-06.01"}


def test_work_at_no_units_is_spread_over_the_duration(tmp_path):
    work = [assigned(n, 1, 24, Units=0) for n in (1, 2)]
    assert solved(saved(tmp_path, msp([task(1, 3), task(2, 3)], [person()], work))).finish_date.day == 11


def test_a_split_keeps_its_gap_and_lends_its_resource_meanwhile(tmp_path):
    parts = assigned(1, 1, 24, spread("01-04", "01-04", 8), spread("01-07", "01-08", 16), WorkContour=8)
    plan = msp([task(1, 3, Start=START), task(2, 2)], [person()], [parts, assigned(2, 1, 16)])
    assert days(solved(saved(tmp_path, plan))) == {"1": "04.01-08.01", "2": "05.01-06.01"}


def test_resources_with_different_calendars(tmp_path):
    """By themselves, each loses one day. Together they lose both."""
    calendars = [
        xml("Calendar", xml("Exceptions", days_off(f"2027-01-0{uid + 3}")), UID=uid, BaseCalendarUID=1)
        for uid in (2, 3)
    ]
    people = [person(1, CalendarUID=2), person(2, Name="Lee", CalendarUID=3)]
    path = saved(tmp_path, msp([task(1, 3)], people, [assigned(1, 1, 24), assigned(1, 2, 24)], calendars))
    assert days(solved(path, unlimited=True)) == {"1": "04.01-07.01"}
    assert (days(result := solved(path)), warned(result, "only when all")) == ({"1": "04.01-08.01"}, True)


def test_a_finish_is_not_shown_before_what_asks_for_it(tmp_path):
    monday = {"cstr_date": "2027-01-18 08:00"}
    tasks = [
        activity("A", 0, task_type="TT_Mile", cstr_type="CS_MSOA", **monday),
        activity("B", 2),
        activity("C", 0, task_type="TT_FinMile", cstr_type="CS_MEOA", **monday),
        activity("D", 0, task_type="TT_FinMile", cstr_type="CS_MEOA", cstr_date="2027-01-15 16:00"),
    ]
    result = solved(saved(tmp_path, xer(tasks, [relation("A", "B", "FF")])))
    assert finishes(result) == {"A": "Mon 18 08", "B": "Mon 18 08", "C": "Mon 18 08", "D": "Fri 15 16"}
    hf.write(result.model, tmp_path / "m.xmi")
    assert finishes(solved(tmp_path / "m.xmi")) == finishes(result)


def test_a_milestone_of_any_project_is_not_dated_before_its_release(tmp_path):
    (tmp_path / "t.csv").write_text("id,duration,release,predecessors\nM,0,2027-01-11,\nN,0,,M\nA,5,,\nO,0,,A\n")
    found = finishes(solved(tmp_path / "t.csv", start="2027-01-04"))
    assert found == {"M": "Mon 11 08", "N": "Mon 11 08", "A": "Fri 08 17", "O": "Fri 08 17"}


@pytest.mark.parametrize(
    ("start", "finish", "work"), [("06T19", "06T22", 3), ("06T06", "06T10", 4), ("09T08", "09T17", 8)]
)
def test_a_manual_task_keeps_its_typed_hours(tmp_path, start, finish, work):
    typed = {"Start": f"2027-01-{start}:00:00", "Finish": f"2027-01-{finish}:00:00"}
    run = solved(saved(tmp_path, msp([task(1, Manual=1, Duration=hours(work), **typed)]))).activities[0]
    assert [run.start_date.isoformat(), run.finish_date.isoformat()] == list(typed.values())


def test_ms_projects_start_places_only_what_nothing_else_does(tmp_path):
    early = {"ConstraintType": 4, "ConstraintDate": "2026-12-21T08:00:00"}
    rows = [task(1, 1), task(2, 3, link(1, type=2)), task(3, 2, **early), task(4, 1, link(3))]
    found = days(solved(saved(tmp_path, msp(rows))))
    assert found == {"1": "04.01-04.01", "2": "30.12-04.01", "3": "21.12-22.12", "4": "23.12-23.12"}


def test_a_manual_summary_has_dates_of_its_own(tmp_path):
    typed = {"Summary": 1, "Manual": 1, "Start": "2027-01-11T08:00:00", "Finish": "2027-01-20T17:00:00"}
    inner = [task(3, 1, OutlineLevel=2), task(4, 1, link(1), OutlineLevel=2)]
    rows = [task(1, 2), task(2, 8, **typed), *inner, task(5, 1, link(2)), task(6, 1, link(2, type=3))]
    found = {name: span[:5] for name, span in days(solved(saved(tmp_path, msp(rows)))).items()}
    assert found == {"1": "04.01", "3": "11.01", "4": "06.01", "5": "21.01", "6": "11.01"}


def test_a_summary_starts_with_its_first_task(tmp_path):
    later = {"ConstraintType": 4, "ConstraintDate": "2027-01-13T08:00:00", "OutlineLevel": 2}
    rows = [task(1, 0, Summary=1), task(2, 1, **later), task(3, 1, OutlineLevel=2), task(4, 1, link(1, 3, 4800))]
    assert days(solved(saved(tmp_path, msp(rows))))["4"] == "05.01-05.01"


def test_a_wbs_summary_activity_spans_its_heading_despite_links(tmp_path):
    tasks = [activity("A", 1), activity("B", 3, wbs_id=2), activity("W", 1, task_type="TT_WBS", wbs_id=2)]
    nodes = [{"wbs_id": 2, "proj_id": 1, "wbs_short_name": "1"}]
    assert days(solved(saved(tmp_path, xer(tasks, [relation("A", "W")], PROJWBS=nodes))))["W"] == "04.01-06.01"


def test_a_holiday_of_the_base_holds_on_a_day_that_only_the_resource_works(tmp_path):
    base = xml("Calendar", xml("Exceptions", days_off("2027-01-09")), UID=2, IsBaseCalendar=1)
    own = xml("Calendar", week("234567"), UID=3, BaseCalendarUID=2)
    plan = msp([task(1, 6)], [person(CalendarUID=3)], [(1, 1, 1)], [base, own])
    assert days(solved(saved(tmp_path, plan))) == {"1": "04.01-11.01"}


@pytest.mark.parametrize("order", [1, -1])
def test_a_monthly_exception_outranks_a_weekly_one(tmp_path, order):
    monthly = xml("Exception", period("2027-01-05", "2027-06-05"), Type=4, MonthDay=5, DayWorking=1)
    weekly = xml("Exception", period("2027-01-05", "2027-06-05"), Type=6, DaysOfWeek=4, DayWorking=0)
    calendar = xml("Calendar", xml("Exceptions", *[monthly, weekly][::order]), UID=2, IsBaseCalendar=1)
    assert days(solved(saved(tmp_path, msp([task(1, 7, CalendarUID=2)], calendars=[calendar])))) == {"1": "04.01-13.01"}


def test_gantt_work_pauses_for_leave_however_that_is_nested(tmp_path):
    leave = "".join(
        f'<vacation start="2027-01-{a}" end="2027-01-{b}" resourceid="0"/>' for a, b in (("05", "12"), ("06", "07"))
    )
    text = f"""<project><tasks><task id="0" start="2027-01-04" duration="3"/></tasks><vacations>{leave}</vacations>
      <resources><resource id="0"/></resources>
      <allocations><allocation task-id="0" resource-id="0"/></allocations></project>"""
    assert days(solved(path := saved(tmp_path, text))) == {"0": "04.01-13.01"}
    assert days(solved(path, unlimited=True)) == {"0": "04.01-06.01"}


def test_a_task_that_is_not_levelled_stays_though_the_plan_gets_longer(tmp_path):
    rows = [task(1, 3), task(2, 2, Priority=1000), task(3, 3, link(1))]
    found = days(solved(saved(tmp_path, msp(rows, [person()], [(1, 1, 1), (2, 1, 1)]))))
    assert found == {"1": "06.01-08.01", "2": "04.01-05.01", "3": "11.01-13.01"}


def test_priorities_decide_only_where_the_finish_is_the_same(tmp_path):
    ranks = {"A": "PT_Low", "B": "PT_Normal", "C": "PT_Top", "D": "PT_High"}
    tasks = [activity(code, 1, priority_type=rank) for code, rank in ranks.items()]

    def order(*more):
        result = solved(saved(tmp_path, xer([*tasks, *more], [relation("A", "E")] * bool(more), **crew("ABCD"))))
        return "".join(run.id for run in sorted(result.activities, key=lambda run: run.start) if run.id in ranks)

    assert (order(), order(activity("E", 9))[:2]) == ("CDBA", "AC")


def test_must_finish_by_is_a_due_date(tmp_path):
    project = {"proj_id": 1, "plan_start_date": "2027-01-04 00:00", "plan_end_date": "2027-01-06 16:00"}
    path = saved(tmp_path, xer([activity("A", 2), activity("B", 3)], PROJECT=[project], **crew("AB")))
    assert hf.solve(hf.read(path), objective="tardiness", solver="cpsat").objective == 2
    assert solved(path, assume=["hard-dates"]).status == "infeasible"


def test_an_expected_finish_sets_the_duration(tmp_path):
    tasks = [activity("A", 9, expect_end_date="2027-01-06 16:00"), activity("B", 1)]
    plan = xer(tasks, [relation("A", "B")], **options(sched_use_expect_end_flag="Y"))
    assert days(solved(saved(tmp_path, plan))) == {"A": "04.01-06.01", "B": "07.01-07.01"}


def test_a_levelling_delay_stays_until_the_plan_is_levelled_anew(tmp_path):
    path = saved(tmp_path, msp([task(1, 1, LevelingDelay=14400 * 5)], [person()], [(1, 1, 1)]))
    assert [days(solved(path, unlimited=flag))["1"] for flag in (True, False)] == ["11.01-11.01", "04.01-04.01"]


def test_actual_dates_at_no_progress_are_not_believed(tmp_path):
    dated = {"ActualStart": START, "ActualFinish": "2027-01-05T17:00:00", "PercentComplete": 0}
    rows = [task(n, 2, RemainingDuration=hours(16), **dated) for n in (1, 2)]
    result = solved(saved(tmp_path, msp(rows, [person()], [(1, 1, 1), (2, 1, 1)])))
    assert (result.finish_date.day, warned(result, "count as not started")) == (7, True)


def test_a_plan_that_is_scheduled_from_its_finish_ends_there(tmp_path):
    rows = [task(n, length, ConstraintType=1) for n, length in ((1, 3), (2, 4), (3, 1))]
    plan = msp(rows, [person()], [(1, 1, 1), (2, 1, 1)], ScheduleFromStart=0, FinishDate="2027-01-15T17:00:00")
    path = saved(tmp_path, plan)
    assert days(solved(path, unlimited=True)) == {"1": "13.01-15.01", "2": "12.01-15.01", "3": "15.01-15.01"}
    result = solved(path)
    assert (min(days(result).values())[:5], result.finish_date.day, days(result)["3"]) == ("07.01", 15, "15.01-15.01")
    hf.write(result, tmp_path / "out.xml")
    assert days(solved(tmp_path / "out.xml", unlimited=True)) == days(result)


@pytest.fixture
def two_projects(tmp_path):
    starts = {"North": "2027-01-04", "South": "2027-01-05"}
    projects = [{"proj_id": n, "proj_short_name": x, "plan_start_date": starts[x]} for n, x in enumerate(starts, 1)]
    tasks = [activity("A", 3), activity("B", 2, proj_id=2, task_code="A"), activity("C", 1, proj_id=2)]
    return saved(tmp_path, xer(tasks, [relation("A", "C")], PROJECT=projects, **crew("AB")))


@pytest.mark.parametrize("chosen", ["all", ["South", "North"], "North, South"])
def test_projects_are_scheduled_together(two_projects, chosen):
    result = solved(two_projects, project=chosen)
    assert days(result) == {"North:A": "04.01-06.01", "South:A": "07.01-08.01", "South:C": "07.01-07.01"}
    hf.write(result, two_projects)
    assert days(solved(two_projects, project="South", unlimited=True)) == {"A": "07.01-08.01", "C": "07.01-07.01"}


def test_one_project_alone_is_told_of_the_others(two_projects, cli):
    assert "need the same resources" in cli("solve", two_projects, "--project", "North", "--solver", "cpsat").err
    assert cli("inspect", two_projects, "--project", "North", "--project", "South", "--json").json["activities"] == 3


@pytest.mark.parametrize(
    ("start", "finish", "reason"),
    [
        ("05T08", "05T17", "earlier than its FS link from 1 allows"),
        ("11T08", "11T17", "nothing in the file holds it longer"),
        ("06T08", "08T17", "8 h to go, but its stored dates span 24 h"),
    ],
)
def test_the_first_difference_is_named_with_its_cause(tmp_path, start, finish, reason):
    def stored(first, last):
        return {"Start": f"2027-01-{first}:00:00", "Finish": f"2027-01-{last}:00:00"}

    rows = [task(3, 1, link(2), **stored("25T08", "25T17")), task(2, 1, link(1), **stored(start, finish))]
    (warning,) = hf.read(saved(tmp_path, msp([*rows, task(1, 2, **stored("04T08", "05T17"))]))).warnings
    assert ["2 of 3 open" in warning, "first is 2 (Task 2)" in warning, reason in warning] == [True] * 3


def test_a_link_that_a_date_outranks_is_kept_as_an_idle_one(tmp_path):
    second = activity("B", 2, cstr_type="CS_MANDSTART", cstr_date="2027-01-05 08:00", clndr_id=1)
    model = hf.read(saved(tmp_path, xer([activity("A", 3), second], [relation("A", "B")], CALENDAR=[p6_calendar(1)])))
    for suffix in ("xmi", "yaml"):
        hf.write(model, tmp_path / f"m.{suffix}")
        assert hf.read(tmp_path / f"m.{suffix}").project.activities[1].idle_links == [hf.Link("A", "B")]
    hf.write(model, tmp_path / "m.xml")
    assert days(solved(tmp_path / "m.xml")) == {"A": "04.01-06.01", "B": "05.01-06.01"}


def test_a_levelling_delay_shorter_than_a_step_is_not_written_back(tmp_path):
    """Its one day would put the second task into the two days of the first."""
    rows = [task(1, 2, Priority=900), task(2, 2, LevelingDelay=14400)]
    result = solved(saved(tmp_path, msp(rows, [person()], [(1, 1, 1), (2, 1, 1)])))
    hf.write(result, tmp_path / "out.xml")
    assert days(solved(tmp_path / "out.xml", unlimited=True)) == {"1": "04.01-05.01", "2": "06.01-07.01"}
