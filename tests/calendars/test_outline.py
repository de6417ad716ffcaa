"""Summaries, levels of effort and work that began before the start."""

import pytest
from support.projects import read

import mbse2hfgt as hf
from mbse2hfgt.project import outline

PLAN = {
    "start": "2027-01-04",
    "summaries": [
        {"id": "all"},
        {"id": "ground", "parent": "all"},
        {"id": "roof", "name": "Roof work", "parent": "all"},
    ],
    "activities": [
        {
            "id": "A",
            "duration": 0,
            "parent": "ground",
            "actual_start": "2026-12-01T08:00",
            "actual_finish": "2026-12-03T17:00",
        },
        {"id": "B", "duration": 2, "parent": "ground", "actual_start": "2026-12-04T08:00"},
        {"id": "C", "duration": 4, "parent": "ground"},
        {"id": "D", "duration": 1, "parent": "roof"},
        {"id": "E", "duration": 1, "parent": "roof"},
        {"id": "open", "duration": 0, "at_start": True},
        {
            "id": "manage",
            "duration": 0,
            "spans": [{"from": "B", "to": "manage"}, {"from": "E", "to": "manage", "type": "FF"}],
        },
    ],
    "links": [
        {"from": "A", "to": "B"},
        {"from": "D", "to": "E"},
        {"from": "ground", "to": "roof", "lag": 1},
        {"from": "roof", "to": "open"},
    ],
}


def test_links_on_summaries_bind_their_activities_and_count_once(tmp_path, cli):
    model = read(tmp_path, PLAN)
    result = hf.solve(model)
    runs = {run.id: run for run in result.activities}
    assert [runs[name].start for name in ("D", "E", "open")] == [5, 6, 7]
    assert (runs["manage"].start, runs["manage"].finish) == (2, 7)
    assert [f"{runs[name].start_date:%m-%d %H}" for name in ("A", "B", "open")] == ["12-01 08", "12-04 08", "01-13 08"]
    assert hf.check(model, result).status == "feasible"
    found = cli("inspect", model.path, "--json").json
    assert (found["activities"], found["links"]) == (7, 6)


@pytest.mark.parametrize("suffix", ["uml", "xmi", "yaml"])
def test_the_outline_survives_each_format(tmp_path, suffix):
    model = read(tmp_path, PLAN)
    hf.write(model, tmp_path / f"x.{suffix}")
    again = hf.read(tmp_path / f"x.{suffix}")
    assert (again.project, again.warnings, again.enterprise) == (model.project, [], None)


def test_a_link_that_a_summary_also_implies_is_kept(tmp_path):
    hf.write(read(tmp_path, PLAN | {"links": [*PLAN["links"], {"from": "C", "to": "D", "lag": 1}]}), tmp_path / "x.xmi")
    links = hf.read(tmp_path / "x.xmi").project.links
    assert {(link.source, link.target) for link in links if link.lag} == {("ground", "roof"), ("C", "D")}


def test_an_annotated_outline_is_valid_uml(tmp_path, validate_uml):
    hf.write(hf.solve(read(tmp_path, PLAN)), tmp_path / "x.uml")
    run = validate_uml(tmp_path / "x.uml")
    assert run.returncode == 0, run.stdout


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"summaries": [{"id": "ground", "parent": "roof"}, {"id": "roof", "parent": "ground"}]}, "inside itself"),
        ({"summaries": [{"id": "ground"}]}, "unknown summary 'roof'"),
        ({"links": [{"from": "ground", "to": "C"}]}, "cycle"),
    ],
)
def test_a_bad_outline_is_named(tmp_path, change, words):
    with pytest.raises(hf.InputError, match=words):
        read(tmp_path, PLAN | change)


def phases(each, **link):
    """Two summaries of so many activities on two calendars, and a link between them."""
    return {
        "start": "2027-01-04",
        "calendars": [{"id": "site", "week": "Mon-Fri"}, {"id": "plant", "week": "Mon-Sun"}],
        "summaries": [{"id": "S0"}, {"id": "S1"}],
        "activities": [
            {"id": f"A{n}", "duration": 1 + n % 7, "parent": f"S{n % 2}", "release": n % 5}
            | {"calendar": "site" if n % 3 else "plant"}
            for n in range(2 * each)
        ],
        "links": [{"from": "S0", "to": "S1"} | link],
    }


def times(result):
    return [(run.id, run.start, run.finish, run.waiting) for run in result.activities]


LINKS = [{"type": kind, "lag": lag} for kind in ("FS", "SS", "FF", "SF") for lag in (0, 6, -2)]


def test_a_link_between_large_summaries_grows_with_their_activities(tmp_path):
    nets = [read(tmp_path, phases(each, lag=2)).net for each in (100, 200)]
    small, large = (len(net.arcs) + len(net.lags) for net in nets)
    assert large <= 2 * small
    few = read(tmp_path, phases(31)).net
    assert [t.id for t in few.transitions if t.routing] == [few.finish]


@pytest.mark.parametrize("link", [*LINKS, {"lag": 1, "max_lag": 30}], ids=str)
def test_an_event_gives_what_the_pairs_give(tmp_path, monkeypatch, link):
    def outcomes(most_pairs):
        monkeypatch.setattr(outline, "MOST_PAIRS", most_pairs)
        model = read(tmp_path, phases(5, **link))
        result = hf.solve(model, solver="cpsat", threads=1)
        hf.write(model, tmp_path / "plan.xml")
        planned = hf.read(tmp_path / "plan.xml").project
        starts = {run.id: run.start for run in result.activities}
        early = hf.check(model, starts | {name: starts[name] - 1 for name in ("A1", "A3", "A9")})
        tracked = hf.track(model, starts, {"A0": (2, 4), "A2": (2, None)}, at=5, replan=True, solver="cpsat", threads=1)
        checks = hf.check(model, starts).status, early.status, tracked.activities, times(tracked.plan)
        events = sum(t.routing for t in model.net.transitions) - 1
        return events, (times(result), result.status, checks, planned, (tmp_path / "plan.xml").read_text())

    (none, by_pairs), (events, by_event) = outcomes(1000), outcomes(4)
    assert (none, events) == (0, int("max_lag" not in link))
    assert by_event == by_pairs


@pytest.mark.parametrize("link", LINKS, ids=str)
def test_work_that_has_not_waited_for_the_event_is_found_and_replanned(tmp_path, link):
    model = read(tmp_path, phases(33, **link))
    plan = hf.solve(model, threads=1)
    tracked = hf.track(model, plan, {"A15": (0, 2)}, at=8, replan=True, threads=1)
    assert any("'A15'" in finding for finding in tracked.findings)
    assert tracked.plan.status == "optimal"


@pytest.mark.parametrize("link", [{}, {"lag": 2, "calendar": "plant"}, {"type": "SF", "lag": 1}], ids=str)
@pytest.mark.parametrize("suffix", ["uml", "xmi", "yaml"])
def test_the_event_is_no_activity_after_a_round_trip(tmp_path, cli, suffix, link):
    model = read(tmp_path, phases(40, **link))
    result = hf.solve(model, threads=1)
    hf.write(model if suffix == "yaml" else result, tmp_path / f"x.{suffix}")
    again = hf.read(tmp_path / f"x.{suffix}")
    assert (again.project, again.warnings) == (model.project, [])
    assert [(k.source, k.target) for k in again.project.links] == [("S0", "S1")]
    assert [run.id for run in result.activities] == list(again.tasks) == [f"A{n}" for n in range(80)]
    found = cli("inspect", again.path, "--json").json
    assert (found["activities"], found["links"], len(found["actions"])) == (80, 1, 80)
    assert suffix == "yaml" or (not found["schedule"]["stale"] and hf.check(again, again.path).status == "feasible")
    assert not hf.diff(model, again).added


def test_a_model_with_an_event_is_valid_uml(tmp_path, validate_uml):
    hf.write(hf.solve(read(tmp_path, phases(40, type="SS", lag=1)), threads=1), tmp_path / "x.uml")
    run = validate_uml(tmp_path / "x.uml")
    assert run.returncode == 0, run.stdout


def test_an_event_that_has_been_edited_is_a_milestone(tmp_path):
    hf.write(read(tmp_path, phases(40)), tmp_path / "x.xmi")
    edit = hf.edit(tmp_path / "x.xmi")
    edit.set("Link S0 to S1", duration=3)
    runs = {run.id: run for run in hf.solve(edit, threads=1).activities}
    assert runs["Link S0 to S1"].finish - runs["Link S0 to S1"].start >= 3
    assert len(edit.model.project.links) == 80


def test_a_model_that_draws_every_pair_keeps_its_link_on_the_summaries(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(outline, "MOST_PAIRS", 10**6)
        model = read(tmp_path, phases(33))
        hf.write(hf.solve(model, threads=1), tmp_path / "x.xmi")
    again = hf.read(tmp_path / "x.xmi")
    assert again.project == model.project
    assert hf.check(again, again.path).status == hf.check(again.project, again.path).status == "feasible"
