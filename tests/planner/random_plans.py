"""Seeded small plans in both tools' formats."""

import random
from datetime import datetime, timedelta

from planner.plans import activity, hours, link, msp, p6_calendar, person, relation, task, xer, xml

CODES = "ABCDEFG"
MONDAY = datetime(2027, 1, 4)


def weekday(rng, first, last, hour):
    days = [MONDAY + timedelta(n) for n in range(first, last) if (MONDAY + timedelta(n)).weekday() < 5]
    return rng.choice([day for day in days if day.day != 13]).replace(hour=hour)


def pairs(rng, count):
    return [(a, b) for a in range(count) for b in range(a + 1, count) if rng.random() < 0.35]


def p6_plan(seed, *, progress=False, resources=False, kinds="FS FS SS FF SF", constraints=True, milestones=True):
    """The 13th of January is a holiday of the first calendar."""
    rng, tasks, assigned = random.Random(seed), [], []
    count, data_date = rng.randint(3, 7), "2027-01-18 08:00" if progress else "2027-01-04 08:00"
    for number, code in enumerate(CODES[:count]):
        kind = rng.choice(["TT_Task"] * 6 + ["TT_Mile", "TT_FinMile"] * milestones)
        length = rng.randint(1, 6) if kind == "TT_Task" else 0
        fields = {"task_type": kind, "clndr_id": rng.choice([1, 1, 2]), "wbs_id": 1}
        fields |= {"duration_type": "DT_FixedDUR2", "complete_pct_type": "CP_Drtn"}
        if progress and number < 3 and length and rng.random() < 0.7:
            fields |= p6_progress(rng, length)
        elif constraints and rng.random() < 0.25:
            fields |= p6_constraint(rng, kind, 14 if progress else 0)
        start, finish = (
            f"{date:%F %R}" for date in (MONDAY.replace(hour=8), planned_finish(length, fields["clndr_id"]))
        )
        tasks.append(activity(code, length, target_start_date=start, target_end_date=finish, **fields))
        if resources and length:
            assigned.append(p6_assignment(rng, tasks[-1], len(assigned) + 1))
    lags = [0, 0, 0, 1, 3, -1]
    links = [relation(CODES[a], CODES[b], rng.choice(kinds.split()), rng.choice(lags)) for a, b in pairs(rng, count)]
    if progress:  # MPXJ places work under way by its remaining duration only if it has a predecessor
        links += [relation("Z", own["task_code"]) for own in tasks if own["status_code"] == "TK_Active"]
        done = {"act_start_date": "2027-01-04 08:00", "act_end_date": "2027-01-04 08:00", "task_type": "TT_Mile"}
        tasks.append(tasks[0] | activity("Z", 0, status_code="TK_Complete", cstr_type="", **done))
    rule = rng.choice(["rcal_Predecessor", "rcal_Successor"])
    tables = {
        "CALENDAR": [p6_calendar(1, holidays=[46400]), p6_calendar(2, "234567")],
        "SCHEDOPTIONS": [{"schedoptions_id": 1, "proj_id": 1, "sched_calendar_on_relationship_lag": rule}],
        "PROJWBS": [{"wbs_id": 1, "proj_id": 1, "proj_node_flag": "Y", "wbs_short_name": "P", "wbs_name": "P"}],
        "RSRC": [{"rsrc_id": 1, "rsrc_short_name": "CR", "rsrc_name": "Crew", "rsrc_type": "RT_Labor"}],
        "RSRCRATE": [{"rsrc_id": 1, "max_qty_per_hr": 1, "start_date": "2020-01-01 00:00"}],
        "TASKRSRC": assigned,
    }
    links = [own | {"task_pred_id": n, "proj_id": 1, "pred_proj_id": 1} for n, own in enumerate(links, 1)]
    return xer(tasks, links, data_date, **tables)


def planned_finish(length, calendar):
    """MPXJ takes the duration from the planned dates."""
    return MONDAY.replace(hour=16 if length else 8) + timedelta(max(0, length - 1) + 2 * (length > 5 and calendar == 1))


def p6_progress(rng, length):
    fields = {"act_start_date": f"{weekday(rng, 0, 5, 8):%F %R}", "status_code": "TK_Active"}
    if rng.random() < 0.5:
        return fields | {"remain_drtn_hr_cnt": 8 * rng.randint(1, length)}
    finish = f"{weekday(rng, 7, 12, 16):%F %R}"
    return fields | {"status_code": "TK_Complete", "act_end_date": finish, "remain_drtn_hr_cnt": 0}


def p6_constraint(rng, kind, first):
    starts, finishes = ["CS_MSOA", "CS_MSOB", "CS_MSO", "CS_MANDSTART"], ["CS_MEOA", "CS_MEOB", "CS_MEO", "CS_MANDFIN"]
    chosen = rng.choice({"TT_Mile": starts, "TT_FinMile": finishes}.get(kind, starts + finishes))
    date = weekday(rng, first + 10, first + 25, 8 if chosen in starts else 16)
    return {"cstr_type": chosen, "cstr_date": f"{date:%F %R}"}


def p6_assignment(rng, own, number):
    whole = own["remain_drtn_hr_cnt"] // 8
    work = rng.choice([whole, rng.randint(min(1, whole), whole)])
    lag = 8 * rng.randint(0, whole - work)
    dates = dict.fromkeys(("restart_date", "reend_date"), "")
    amounts = {"target_qty": 8 * max(1, work), "remain_qty": 8 * work, "target_qty_per_hr": 1, "relag_drtn_hr_cnt": lag}
    return {"taskrsrc_id": number, "task_id": own["task_id"], "rsrc_id": 1} | amounts | dates


def period(first, last):
    return xml("TimePeriod", FromDate=f"{first}T00:00:00", ToDate=f"{last}T23:59:00")


def days_off(first, last=None):
    return xml("Exception", period(first, last or first), Occurrences=1, Type=1, DayWorking=0)


def week(days="23456"):
    shifts = (xml("WorkingTime", FromTime=f"{a}:00:00", ToTime=f"{b}:00:00") for a, b in (("08", "12"), ("13", "17")))
    times = xml("WorkingTimes", *shifts)
    each = (xml("WeekDay", times * (day in days), DayType=day, DayWorking=int(day in days)) for day in "1234567")
    return xml("WeekDays", *each)


def msp_plan(seed, *, resources=False, extras=False, kinds=(1, 1, 1, 0, 2, 3)):
    """With `extras` it has what MPXJ's scheduler does not imitate: progress, manual tasks, splits and delays."""
    rng, rows, assigned = random.Random(seed), [], []
    count = rng.randint(3, 7)
    before = pairs(rng, count)
    for number in range(count):
        length = rng.choice([0, 1, 2, 3, 4, 5, 6])
        lags = [0, 0, 0, 4800, 14400, -4800]
        links = [link(a + 1, rng.choice(kinds), rng.choice(lags)) for a, b in before if b == number]
        fields = {"DurationFormat": 7, "ActualDuration": hours(0), "RemainingDuration": hours(8 * length)}
        fields |= {"OutlineLevel": 1, "Milestone": int(not length), "ConstraintType": 0}
        if rng.random() < 0.25:
            kind = rng.randint(1 if extras else 2, 7)
            date = weekday(rng, 10, 25, 8 if kind in (2, 4, 5) else 17)
            fields |= {"ConstraintType": kind, "ConstraintDate": date.isoformat()}
        elif extras and length:
            fields |= msp_extra(rng, length)
        rows.append(task(number + 1, length, *links, **fields))
        people = rng.sample([1, 2], rng.choice([1, 1, 2])) if resources and length else []
        assigned += [msp_assignment(rng, number + 1, who, length, len(assigned) + who) for who in people]
    leave = xml("Exceptions", days_off("2027-01-11", "2027-01-12"))
    own = xml("Calendar", leave, UID=2, Name="Lee", IsBaseCalendar=0, BaseCalendarUID=1)
    people = [person(1), person(2, Name="Lee", CalendarUID=2)] if resources else []
    text = msp(rows, people, assigned, [own] * resources, HonorConstraints=1, MinutesPerDay=480)
    standard = "<IsBaseCalendar>1</IsBaseCalendar>"
    return text.replace(standard, standard + week() + xml("Exceptions", days_off("2027-01-13")))


def msp_extra(rng, length):
    start = weekday(rng, 0, 5, 8)
    typed = {"Manual": 1, "Start": start.isoformat()}
    begun = {"ActualStart": start.isoformat(), "RemainingDuration": hours(8), "PercentComplete": 50}
    done = {"ActualStart": start.isoformat(), "ActualFinish": start.replace(hour=17).isoformat()}
    delayed = {"LevelingDelay": 14400 * rng.randint(1, 4), "LevelingDelayFormat": 8}
    return rng.choice([{}, {}, {}, typed, begun, done, delayed, {"Priority": 100 * length}])


def msp_assignment(rng, uid, who, length, number):
    work = rng.choice([length, rng.randint(1, length)])
    delay = 4800 * (length - work)
    return xml("Assignment", UID=number, TaskUID=uid, ResourceUID=who, Delay=delay, Units=1, Work=hours(8 * work))
