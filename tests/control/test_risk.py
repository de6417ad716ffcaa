"""Sampling, against the beta distribution and against the replay."""

import math
import os
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support.drawing import activity, model
from support.projects import mixed_project, read

import mbse2hfgt as hf
from mbse2hfgt.base.time.working import Working
from mbse2hfgt.control.risk import estimates_for
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.solvers.sampling.arrays import SampleBuffers
from mbse2hfgt.solvers.sampling.sampler import Sampler, draw


def task(id, estimate, **more):
    return {"id": id, "duration": max(1, round(estimate[1])), "estimate": estimate} | more


def pert(low, likely, high):
    return stats.beta(1 + 4 * (likely - low) / (high - low), 1 + 4 * (high - likely) / (high - low), low, high - low)


@pytest.mark.parametrize("estimate", [[1, 2, 5], [0.1, 0.2, 0.9], [3, 3, 10], [1, 7, 7], [2, 2.03, 40]])
def test_one_activity_has_the_beta_pert_distribution(tmp_path, estimate):
    risk = hf.risk(read(tmp_path, {"activities": [task("A", estimate)]}), 100_000, plan={"A": 0})
    expected = pert(*estimate)
    assert stats.kstest(risk.samples, expected.cdf).pvalue > 0.001
    assert risk.mean == pytest.approx(expected.mean(), abs=4 * expected.std() / math.sqrt(100_000))
    assert (risk.p50, risk.p80, risk.p95) == pytest.approx(expected.ppf([0.5, 0.8, 0.95]), rel=0.01)
    assert (risk.criticality, risk.sensitivity) == ({"A": 1}, {"A": 1})


def test_side_by_side_the_longer_is_critical_and_with_one_crane_both_are(tmp_path):
    tasks = [task("A", [2, 4, 9], uses={"crane": 1}), task("B", [3, 5, 6], uses={"crane": 1}), task("C", [1, 1, 2])]
    project = {"activities": tasks, "operands": [{"id": "crane", "availability": 2}]}
    free = hf.risk(read(tmp_path, project), 50_000, plan={"A": 0, "B": 0, "C": 0})
    longer = pert(3, 5, 6).expect(pert(2, 4, 9).sf)
    assert free.criticality == pytest.approx({"A": longer, "B": 1 - longer, "C": 0}, abs=0.01)
    shared = hf.risk(read(tmp_path, project, availability={"crane": 1}), 50_000, plan={"A": 0, "B": 4, "C": 0})
    assert shared.mean == pytest.approx(4.5 + 29 / 6, abs=0.03)
    assert shared.criticality == {"A": 1, "B": 1, "C": 0}


def test_without_estimates_every_sample_is_the_plan(paper):
    risk = hf.risk(paper[0], 10, plan=paper[1])
    assert (set(risk.samples), "No activity has an estimate" in risk.warnings[0]) == ({15}, True)
    # A day more on F alone would leave H no crew at 13.
    assert risk.criticality == dict.fromkeys("ABCDEFGH", 1)


def test_the_seed_decides_and_the_workers_do_not(paper):
    runs = [
        hf.risk(paper[0], 999, plan=paper[1], spread="80%..150%", threads=n, seed=s)
        for n, s in [(1, 7), (3, 7), (3, 8)]
    ]
    assert runs[0].samples == runs[1].samples != runs[2].samples
    assert runs[0].to_dict() | {"seconds": 0} == runs[1].to_dict() | {"seconds": 0}
    assert hf.risk(paper[0], 10, plan=paper[1], spread=(0.8, 1.5), seed=7).samples == runs[0].samples[:10]


def in_ticks(net, ticks, durations, *, windows):
    """The net with finer steps and a sample's durations. Without `windows`, no deadline or maximal lag counts."""

    def finer(own):
        stretches = own and [(begin * ticks, end * ticks) for begin, end in own.stretches]
        return own and Working(own.name, stretches, own.settled * ticks, own.period * ticks)

    def scaled(step):
        return step and step * ticks

    transitions = [
        replace(
            t,
            duration=durations.get(t.id, 0),
            release=scaled(t.release),
            deadline=scaled(t.deadline) if windows and t.id != net.finish else None,
            blackouts=[(begin * ticks, end * ticks) for begin, end in t.blackouts],
            calendar=finer(t.calendar),
        )
        for t in net.transitions
    ]
    places = [
        replace(p, changes=[(at * ticks, n) for at, n in p.changes], expires=scaled(p.expires)) for p in net.places
    ]
    lags = [replace(k, least=scaled(k.least), most=scaled(k.most), calendar=finer(k.calendar)) for k in net.lags]
    lags = lags if windows else [replace(k, most=None) for k in lags if k.least >= 0]
    return replace(net, places=places, transitions=transitions, lags=lags, scale=hf.Project([]).scale)


def replay_samples(plan, count):
    """Every sample that has a schedule passes the replay. Returns how many had one."""
    sampler, kept = Sampler(plan.replayed, estimates_for(plan, (0.6, 1.7), []), lambda: None), 0
    for number in range(count):
        work = SampleBuffers.of(sampler.tables)
        tally = draw(sampler.tables, 1, number, 1, work)
        if tally.finishes[0] >= 0:
            names = [t.id for t in sampler.transitions]
            durations = dict(zip(names, work.durations.tolist(), strict=True))
            net = in_ticks(plan.model.net, sampler.ticks, durations, windows=not tally.missed[0])
            firings = [*map(Firing, names, work.starts.tolist()), Firing(net.finish, int(tally.finishes[0]))]
            replay = Replay(net, firings)
            assert (replay.violations, replay.makespan) == ([], tally.finishes[0])
            assert np.all(tally.critical[work.finishes == replay.makespan])
            kept += 1
    return kept


@pytest.mark.parametrize("seed", range(int(os.environ.get("MBSE2HFGT_SEEDS", "24"))))
def test_every_sample_keeps_the_operand_limits_and_all_else(tmp_path, seed):
    project, rng = mixed_project(seed, size=6), random.Random(seed)
    project.pop("deadline", None)
    for each in project["activities"]:
        each |= {"deadline": each["deadline"] + 8} if "deadline" in each else {}
        each |= {"calendar": rng.choice("ab")} if seed % 3 == 0 else {}
    project["operands"][1]["availability"] += 3
    if seed % 3 == 0:
        project |= {
            "start": "2027-01-07",
            "calendars": [{"id": "a", "week": "Mon-Fri"}, {"id": "b", "week": "Wed-Sun"}],
        }
    plan = hf.solve(read(tmp_path, project), solver="cpsat", threads=1)
    if plan.makespan is None:
        with pytest.raises(hf.InputError, match="no schedule"):
            hf.risk(plan.model, 1, plan=plan)
        return
    kept = replay_samples(plan, 12)
    crew, cement = project["operands"]
    assert kept == 12 or "expires" in crew | cement or crew["changes"][-1]["availability"] < 3
    assert hf.risk(plan.model, 1, plan=plan).samples[0] == plan.makespan


@pytest.mark.parametrize("name", ["j120/j12011_1.sm", "maxlag-j30", "multimode-j20", "produce-j30"])
def test_samples_of_published_instances_replay(corpus, name):
    path = corpus / "benchmarks" / name
    paths = sorted(path.iterdir()) if path.is_dir() else [path]
    plan = next(plan for each in paths if (plan := hf.solve(hf.read(each), time_limit=2, threads=1)).makespan)
    assert replay_samples(plan, 10) == 10


def test_a_loop_keeps_its_runs_and_each_is_drawn_anew(tmp_path):
    diagram = activity("start merge A if B end; if merge; A buffer *3 B", notes={"A": 2, "B": 1})
    (tmp_path / "m.xmi").write_text(model(diagram))
    risk = hf.risk(hf.read(tmp_path / "m.xmi", repeat={"A": 3}), 40_000, spread=(0.5, 1.5))
    assert risk.mean == pytest.approx(7, abs=0.02)
    assert risk.deviation == pytest.approx(math.sqrt(3 * pert(1, 2, 3).var() + pert(0.5, 1, 1.5).var()), rel=0.02)
    assert risk.criticality == {"A": 1, "B": 1}


def test_samples_that_miss_an_expiry_or_a_deadline_are_counted(tmp_path):
    project = {
        "deadline": 5,
        "operands": [{"id": "glue", "renewable": False, "availability": 1, "expires": 4}],
        "activities": [task("A", [1, 3, 5], deadline=3), {"id": "B", "duration": 2, "uses": {"glue": 1}}],
        "links": [{"from": "A", "to": "B"}],
    }
    risk = hf.risk(read(tmp_path, project), 40_000, plan={"A": 0, "B": 3})
    lost = pert(1, 3, 5).sf(4)
    assert (risk.failed / 40_000, risk.missed / 40_000) == pytest.approx((lost, 0.5 - lost), abs=0.01)
    assert risk.to_dict()["chance_of_deadline"] == pytest.approx(0.5, abs=0.01)
    assert len(risk.warnings) == 2


def test_the_command_speaks_in_dates_and_writes_its_tables(cli, example, tmp_path):
    options = example, "--samples", 500, "--spread", "0.9..1.4", "--start", "2027-01-04"
    found = cli("risk", *options, "--json", "-o", tmp_path / "r.csv", "--view", "samples").json
    assert 15 < found["p50"] < found["p80"] < found["p95"]
    assert set(found["criticality"]) == set("ABCDEFGH")
    assert len((tmp_path / "r.csv").read_text().splitlines()) == 501
    assert f"P80 {found['p80_date'][:16].replace('T', ' ')}" in cli("risk", *options).out


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        (["--samples", 0], 2, "number of samples"),
        (["--spread", "120%..150%"], 2, "80%..150%"),
        (["-o", "r.uml"], 2, "cannot be written as uml"),
        (["--availability", "crew=3"], 1, "Infeasible"),
    ],
)
def test_refusals(cli, example, options, code, words):
    run = cli("risk", example, *options)
    assert (run.code, words in run.out + run.err) == (code, True)
