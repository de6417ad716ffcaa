"""The run of the net that a report of `track` shows."""

import random

import pytest

import mbse2hfgt as hf
from mbse2hfgt.hfgt.state import marking_profile
from mbse2hfgt.report.actuals import as_happened


def held(replay, place, step):
    return [tokens for since, tokens in marking_profile(replay, place) if since <= step][-1]


@pytest.mark.parametrize("seed", range(12))
def test_actuals_that_keep_the_plan_have_its_markings(seed):
    rng = random.Random(seed)
    tasks = [hf.Task(f"T{n}", rng.randint(0, 3), {"crew": rng.randint(1, 2)}, split=n == 2) for n in range(6)]
    links = [hf.Link(f"T{a}", f"T{b}") for b in range(6) for a in range(b) if rng.random() < 0.4]
    starts = {task.id: sum(each.duration for each in tasks[:n]) for n, task in enumerate(tasks)}
    plan = hf.check(hf.Project(tasks, links, [hf.Operand("crew", 2)]), starts)
    at = rng.randint(1, plan.makespan)
    begun = (run for run in plan.activities if run.start < at)
    actuals = {r.id: (r.start, r.finish) if r.finish <= at else (r.start, None, r.finish - at) for r in begun}
    happened = as_happened(hf.track(plan.model, plan, actuals, at))
    for place in plan.model.net.place:
        assert [held(happened, place, step) for step in range(at)] == [held(plan.replay, place, s) for s in range(at)]
