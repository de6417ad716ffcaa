"""The view `float`, against sums on a wall calendar and a critical path method written here."""

import csv
import json
import random

import pytest
from planner.plans import activity, crew, link, msp, relation, saved, solved, task, xer
from support.projects import seeds

import mbse2hfgt as hf


def floats(result, folder):
    hf.write(result, folder / "float.csv", view="float")
    return {row["id"]: row for row in csv.DictReader((folder / "float.csv").read_text("utf-8-sig").splitlines())}


def column(rows, name):
    return {id: row[name] for id, row in rows.items()}


def test_a_date_that_outranks_a_link_gives_negative_float(tmp_path, cli):
    must = {"ConstraintType": 3, "ConstraintDate": "2027-01-07T17:00:00"}
    path = saved(tmp_path, msp([task(1, 3), task(2, 2, link(1), **must), task(3, 1), task(4, 1, link(3))]))
    rows = floats(solved(path), tmp_path)
    assert column(rows, "total_float") == {"1": "-1", "2": "-1", "3": "2", "4": "2"}
    assert column(rows, "free_float") == {"1": "0", "2": "0", "3": "0", "4": "2"}
    assert [rows["1"][name] for name in ("late_start", "late_start_date")] == ["-1", "2027-01-01T08:00:00"]
    shown = cli("solve", path, "--view", "float", "--solver", "cpsat").out
    assert ["-1d" in shown, "2 activities have negative float" in shown, "Slack, or slip, is" in shown] == [True] * 3
    hf.write(hf.read(path), tmp_path / "m.xmi")
    assert floats(solved(tmp_path / "m.xmi"), tmp_path)["1"]["late_start_date"] == "2027-01-01T08:00:00"


def test_float_ignores_the_limits_and_finished_work_has_none(tmp_path, cli):
    finished = {"status_code": "TK_Complete", "act_end_date": "2027-01-01 16:00"}
    tasks = [activity("A", 3), activity("B", 1), activity("C", 1, **finished)]
    path = saved(tmp_path, xer(tasks, [relation("C", "A")], **crew("AB")))
    found = cli("solve", path, "--view", "float", "--json", "--solver", "cpsat").json
    assert (found["makespan"], [row["total_float"] for row in found["float"]]) == (4, [0, 2, None])


def test_another_calendars_weekend_is_no_float(tmp_path):
    work = [{"id": "A", "duration": "5d"}, {"id": "M", "duration": 0}, {"id": "B", "duration": "1d"}]
    project = {
        "start": "2027-01-04",
        "calendars": [{"id": "site", "week": "Mon-Fri"}, {"id": "plant", "week": "Mon-Sun"}],
        "activities": [*work, {"id": "C", "duration": "2d", "calendar": "plant"}],
        "links": [{"from": "A", "to": "M"}, {"from": "M", "to": "B"}],
    }
    (tmp_path / "p.json").write_text(json.dumps(project))
    result = solved(tmp_path / "p.json")
    assert column(floats(result, tmp_path), "total_float") == {"A": "0", "M": "0", "B": "0", "C": "6"}
    hf.write(result, tmp_path / "slack.csv", view="slack")
    slips = {row["id"]: row for row in csv.DictReader((tmp_path / "slack.csv").read_text("utf-8-sig").splitlines())}
    assert [slips["M"][name] for name in ("free_slip", "total_slip")] == ["0", "0"]


@pytest.mark.parametrize("seed", seeds(0, 30))
def test_any_project_has_the_floats_of_the_critical_path_method(tmp_path, seed):
    rng = random.Random(seed)
    tasks = [hf.Task(f"T{n}", rng.randint(0, 5), {"crew": 1}, due=rng.choice([None, None, 6])) for n in range(6)]
    pairs = [(a, b) for n, a in enumerate(tasks) for b in tasks[n + 1 :] if rng.random() < 0.3]
    links = [hf.Link(a.id, b.id, rng.choice(["FS", "FS", "SS", "FF"]), rng.choice([0, 0, 2, -1])) for a, b in pairs]
    length = {task.id: task.duration for task in tasks}
    gap = {k: k.lag + length[k.source] * (k.type[0] == "F") - length[k.target] * (k.type[1] == "F") for k in links}
    early, late, expected = {}, {}, {}
    for name in length:
        early[name] = max([0, *(early[k.source] + gap[k] for k in links if k.target == name)])
    end = max(early[name] + length[name] for name in length)
    for own in reversed(tasks):
        leaving = [k for k in links if k.source == own.id]
        late[own.id] = min([min(end, own.due or end) - own.duration, *(late[k.target] - gap[k] for k in leaving)])
        free = min([late[own.id], *(early[k.target] - gap[k] for k in leaving)]) - early[own.id]
        expected[own.id] = [late[own.id], late[own.id] - early[own.id], max(0, free)]
    result = hf.solve(hf.Project(tasks, links, [hf.Operand("crew", 2)]), solver="cpsat", threads=1)
    rows = floats(result, tmp_path)
    assert {
        id: [int(row[c]) for c in ("late_start", "total_float", "free_float")] for id, row in rows.items()
    } == expected
