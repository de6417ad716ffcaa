"""Calendars, against counting hour by hour and day by day."""

import itertools
import random
from datetime import date, datetime, timedelta

import pytest
from support.programs import broken_constraints
from support.projects import read, seeds

import mbse2hfgt as hf
from mbse2hfgt.base.time.calendars import Calendar
from mbse2hfgt.base.time.dates import Dates
from mbse2hfgt.base.time.scale import TimeScale, parse_span
from mbse2hfgt.solvers.engines.heuristic import Heuristic

WEEKS = {"Mon-Fri": range(5), "Mon-Sat": range(6), "Sat-Wed": (5, 6, 0, 1, 2), "Mon,Wed,Fri": (0, 2, 4)}
FIRST = date(2027, 1, 7)


def dates(result):
    return {run.id: (f"{run.start_date:%m-%d %H}", f"{run.finish_date:%m-%d %H}") for run in result.activities}


@pytest.mark.parametrize("seed", range(30))
def test_steps_are_the_hours_in_which_some_calendar_works(seed):
    rng = random.Random(seed)
    weeks = ["Mon-Fri", "Sun-Thu 7-12 13-18; Sat 9-11", "Mon-Sun 00:00-24:00", "Fri-Sat 22:00-06:00"]
    days = [f"{FIRST + timedelta(rng.randrange(20))}{rng.choice(['', '', ' 10-14'])}" for _ in range(4)]
    calendars = tuple(Calendar.parse(f"c{n}", week, tuple(days[n::2])) for n, week in enumerate(rng.sample(weeks, 2)))
    start = datetime(2027, 1, 7, rng.randrange(24))
    scale = TimeScale(parse_span("1h"), 8).dated(Dates(start, calendars))

    def works(calendar, moment):
        shifts = dict(calendar.exceptions).get(moment.date(), calendar.week[moment.weekday()])
        return any(begin <= moment.hour * 60 < end for begin, end in shifts)

    hours = [hour for n in range(24 * 70) if any(works(c, hour := start + timedelta(hours=n)) for c in calendars)]
    assert [scale.date(step) for step in range(len(hours))] == hours
    assert [scale.step_at(hour) for hour in hours] == list(range(len(hours)))
    for calendar in calendars:
        own, steps = scale.calendar(calendar.id), [n for n, hour in enumerate(hours) if works(calendar, hour)]
        assert [own.start_of(n) if own else n for n in range(len(steps))] == steps
        assert Calendar.parse(calendar.id, calendar.week_text(), tuple(calendar.exception_texts())) == calendar


def test_a_seven_day_task_on_a_five_day_week(tmp_path, cli):
    (tmp_path / "t.csv").write_text("id,duration,predecessors\nA,7,\nB,0,A\nC,1,B\n")
    result = hf.solve(hf.read(tmp_path / "t.csv", start="2027-01-02"))
    expected = {"A": ("01-04 08", "01-12 17"), "B": ("01-12 17", "01-12 17"), "C": ("01-13 08", "01-13 17")}
    assert (dates(result), result.makespan) == (expected, 8)
    options = ["--start", "2027-01-04", "--week", "Mon-Sat 07:00-15:00", "--holiday", "2027-01-05..2027-01-06"]
    cli("solve", tmp_path / "t.csv", *options, "-o", tmp_path / "t.xmi")
    assert 'finish_date="2027-01-14T15:00:00"' in (tmp_path / "t.xmi").read_text()
    assert cli("solve", tmp_path / "t.xmi", "--json").json["finish_date"] == "2027-01-14T15:00:00"


def test_an_elapsed_lag_runs_through_the_weekend_and_dates_bound_work(tmp_path):
    project = {
        "start": "2027-01-04",
        "activities": [
            {"id": "pour", "duration": "1d", "release": "2027-01-08"},
            {"id": "strip", "duration": "4h", "deadline": "2027-01-11"},
        ],
        "links": [{"from": "pour", "to": "strip", "lag": "68h", "calendar": "elapsed"}],
    }
    result = hf.solve(read(tmp_path, project))
    assert dates(result) == {"pour": ("01-08 08", "01-08 17"), "strip": ("01-11 13", "01-11 17")}
    project["links"][0]["lag"] = "69h"
    assert "deadline of 2027-01-12 00:00" in " ".join(hf.solve(read(tmp_path, project)).conflict)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"calendars": [{"id": "a", "week": "Mon-Fry"}]}, "'Fry' is not a day"),
        ({"calendars": [{"id": "a", "exceptions": ["2027-02-30"]}]}, "'2027-02-30' is not a date"),
        ({"calendars": [{"id": "a"}, {"id": "b", "week": "Mon-Fri 9-12"}]}, "differ from each other inside a step"),
        ({"activities": [{"id": "A", "duration": 1, "calendar": "x"}]}, "no calendar 'x'"),
        ({"start": None, "deadline": "2027-01-08"}, "needs the project's 'start'"),
    ],
)
def test_a_bad_calendar_is_named(tmp_path, change, words):
    with pytest.raises(hf.InputError, match=words):
        read(tmp_path, {"start": "2027-01-04", "activities": [{"id": "A", "duration": 1}]} | change)


def on_calendars(seed):
    rng = random.Random(seed)
    holiday = [str(FIRST + timedelta(rng.randrange(6)))]
    calendars = [
        {"id": f"c{n}", "week": w, "exceptions": holiday[n:]} for n, w in enumerate(rng.sample(list(WEEKS), 2))
    ]
    activities = [
        {
            "id": name,
            "duration": rng.randint(1, 3),
            "calendar": rng.choice(["c0", "c1"]),
            "uses": {"crew": rng.randint(1, 2)},
        }
        for name in "ABC"
    ]
    links = [
        {
            "from": a,
            "to": b,
            "type": rng.choice(["FS", "SS", "FF", "SF"]),
            "lag": rng.randint(-2, 2),
            "calendar": rng.choice(["c0", "c1"]),
        }
        for a, b in ("AB", "AC", "BC")
        if rng.random() < 0.6
    ]
    operands = [{"id": "crew", "availability": 3}]
    return {"start": str(FIRST), "calendars": calendars, "operands": operands, "activities": activities, "links": links}


def earliest_end(project):
    """Tries every start, with each calendar as its list of working days."""
    days = {
        c["id"]: [
            n
            for n in range(90)
            if (day := FIRST + timedelta(n)).weekday() in WEEKS[c["week"]] and str(day) not in c["exceptions"]
        ]
        for c in project["calendars"]
    }
    calendar = {a["id"]: days[a["calendar"]] for a in project["activities"]}

    def holds(link, runs):
        time, lag, own = runs[link["from"]][link["type"][0] == "F"], link["lag"], days[link["calendar"]]
        before = [day for day in own if day < time]
        if lag:
            time = own[len(before) + lag - 1] + 1 if lag > 0 else before[lag] if len(before) >= -lag else -1
        event = runs[link["to"]][link["type"][1] == "F"]
        return not any(event <= day < time for day in calendar[link["to"]])

    ends = []
    ways = [
        [(own[n], own[n + a["duration"] - 1] + 1) for n in range(16)]
        for a in project["activities"]
        for own in [calendar[a["id"]]]
    ]
    for chosen in itertools.product(*ways):
        runs = dict(zip("ABC", chosen, strict=True))
        held = (
            sum(a["uses"]["crew"] for a in project["activities"] if runs[a["id"]][0] <= start < runs[a["id"]][1])
            for start, _ in chosen
        )
        if max(held) <= 3 and all(holds(link, runs) for link in project["links"]):
            ends.append(max(end for _, end in chosen))
    return FIRST + timedelta(min(ends) - 1)


@pytest.mark.parametrize("seed", seeds(0, 20))
def test_every_engine_honours_several_calendars(tmp_path, monkeypatch, seed):
    project = on_calendars(seed)
    model, end = read(tmp_path, project), earliest_end(project)
    result = hf.solve(model)
    assert (result.status, result.finish_date.date()) == ("optimal", end)
    assert broken_constraints(hf.build_hfnmcf(model, start=result)) == []
    assert hf.solve(hf.build_hfnmcf(model, result.makespan + 3)).makespan == result.makespan
    monkeypatch.setattr(Heuristic, "first", lambda *_: None)
    monkeypatch.setattr(Heuristic, "run", lambda *_: None)
    search = {"solver": "search", "iterations": 3000, "time_limit": None, "threads": 1}
    for engine in ({"formulation": ("reduced", "classic")[seed % 2]}, {"solver": "cpsat"}, search):
        assert hf.solve(model, horizon=30, **engine).finish_date.date() == end, engine


@pytest.mark.parametrize("suffix", ["uml", "xmi", "json"])
def test_calendars_survive_each_format(tmp_path, suffix):
    for seed in range(5):
        model = read(tmp_path, on_calendars(seed))
        hf.write(model, tmp_path / f"x.{suffix}")
        assert hf.read(tmp_path / f"x.{suffix}").project == model.project
