"""Random plans: against MPXJ's schedulers, and there and back through their own files."""

import json
import subprocess
import sys
from collections import Counter
from datetime import datetime
from functools import partial
from pathlib import Path

import pytest
from planner.plans import dates, saved, solved
from planner.random_plans import msp_plan, p6_plan
from support.projects import seeds

import mbse2hfgt as hf

# Each with the share of plans that must agree in every date. MPXJ's P6 scheduler breaks a link now and then,
# as when a constraint falls on the link's day.
# It always lets a finish link undo a start constraint, so no plan here has both.
KINDS = {
    "all.xml": (msp_plan, 1),
    "constraints.xer": (partial(p6_plan, kinds="FS FS SS", milestones=False), 0.97),
    "links.xer": (partial(p6_plan, constraints=False, milestones=False), 0.97),
    "milestones.xer": (partial(p6_plan, kinds="FS FS SS"), 0.97),
    "progress.xer": (partial(p6_plan, kinds="FS FS SS", progress=True), 0.97),
}
PLANS = 300


def agrees(path, answer):
    """Two dates agree if no working time lies between them: real files show Monday 08:00 where MPXJ has Friday."""
    ours, gaps = hf.read(path, unlimited=True).source.baseline.tools, []
    for row in (row for row in ours.plan.rows if row.is_open):
        start, finish, late = (ours.time.of(datetime.fromisoformat(text)) for text in answer[row.id])
        early = ours.early[row.key]
        pairs = [(early.finish, finish), (ours.late[row.key].finish, late)]
        pairs += [] if row.actual_start else [(early.start, start)]
        gaps += [ours.time.between(row.calendar, *pair) for pair in pairs]
    return not any(gaps)


def test_early_and_late_dates_are_those_of_mpxjs_schedulers(tmp_path, corpus):
    pytest.importorskip("mpxj")
    for name, (plan, _) in KINDS.items():
        for seed in range(PLANS):
            (tmp_path / f"{seed}-{name}").write_text(plan(seed))
    command = [sys.executable, Path(__file__).with_name("recalculate.py"), tmp_path]
    answers = json.loads(subprocess.run(command, capture_output=True, check=True).stdout.splitlines()[-1])
    agreeing = Counter(name.partition("-")[2] for name, answer in answers.items() if agrees(tmp_path / name, answer))
    assert all(agreeing[name] >= share * PLANS for name, (_, share) in KINDS.items()), agreeing


def plan_for(seed):
    return p6_plan(seed, progress=seed % 4, resources=True) if seed % 2 else msp_plan(seed, resources=True, extras=True)


def pins(text):
    return text.count("CS_MSOA") + text.count("CS_MEOA") + text.count("<ConstraintType>4")


@pytest.mark.parametrize("seed", seeds(0, 18))
def test_without_limits_the_schedule_has_the_early_dates_and_nothing_is_pinned(tmp_path, seed):
    result = solved(path := saved(tmp_path, plan_for(seed)), unlimited=True)
    hf.write(result, tmp_path / "float.json", view="float")
    early = {row["id"]: row["early_finish_date"] for row in json.loads((tmp_path / "float.json").read_text())["float"]}
    assert {run.id: run.finish_date.isoformat() for run in result.activities} == early
    hf.write(result, path)
    assert pins(path.read_text()) == pins(plan_for(seed))


@pytest.mark.parametrize("seed", seeds(0, 18))
def test_a_levelled_plan_reads_back_with_the_same_dates_and_assignments(tmp_path, seed):
    result = solved(path := saved(tmp_path, plan_for(seed)), assume=["soft-dates"])
    hf.write(result, path)
    again = solved(path, unlimited=True)
    assert dates(again) == dates(result)
    assert not any("not the stored" in warning for warning in again.warnings)
    relevelled = solved(path, assume=["soft-dates"])
    assert (relevelled.finish_date, busy(relevelled)) == (result.finish_date, busy(result))


def busy(result):
    """The minutes for which each resource has work."""
    step, found = result.model.net.scale.minutes, {}
    for task in result.model.project.activities:
        for name, steps in [
            *((name, task.duration) for name in task.uses),
            *((h.operand, h.duration) for h in task.holds),
        ]:
            found[task.id, name] = found.get((task.id, name), 0) + steps * step
    return found
