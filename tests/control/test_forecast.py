"""The forecast, percent complete, and what-ifs that start from progress, against sums done by hand."""

import random

import pytest
from planner.plans import START, link, msp, saved, task
from support import drawing
from support.projects import seeds

import mbse2hfgt as hf

PLAN = {"A": 0, "B": 10, "C": 19}


@pytest.fixture
def pair(tmp_path):
    """A and then B, ten days each, and a day of C."""
    (tmp_path / "pair.csv").write_text("id,duration,predecessors,cost\nA,10d,,9000\nB,10d,A,1000\nC,1d,,\n")
    return hf.read(tmp_path / "pair.csv")


def test_the_terminal_the_json_and_the_page_give_one_verdict(track, tmp_path):
    """B runs to 25, and then G for 4 and H for 2."""
    actuals = "id,start,finish,remaining\nA,0,2,\nD,0,4,\nB,2,,20\nC,4,,\n"
    text, found = track(actuals, 5, "-o", tmp_path / "t.html").out, track(actuals, 5, "--json").json
    figures = [found[name] for name in ("verdict", "delay", "forecast_finish", "pace_finish", "disagrees")]
    assert figures == ["late", 16, 31, 15, True]
    for shown in (text, (tmp_path / "t.html").read_text("utf-8")):
        assert ["Late by 16" in shown, "Earned schedule disagrees" in shown, "On plan" in shown] == [True, True, False]


def test_the_forecast_heeds_the_limits():
    tasks = [hf.Task(name, 4, {"crew": 1}) for name in "ABC"]
    project = hf.Project(tasks, operands=[hf.Operand("crew", 1)])
    assert hf.track(project, {"A": 0, "B": 4, "C": 8}, {"A": (0, None, 5)}, 2).forecast_finish == 15


def test_the_earned_schedule_stays_the_papers_and_is_overruled(pair):
    t = hf.track(pair, PLAN, {"A": (0, 30)}, 30)
    assert (t.earned_schedule, t.ev_planned_for, round(t.pace_finish, 2), t.forecast_finish) == (19, 10, 31.58, 40)


@pytest.mark.parametrize(
    ("header", "cell"),
    [("% complete", "20%"), ("Percent Complete", "20"), ("% Completed", "0.2"), ("Progress", "20 %"), ("%", "20")],
)
def test_percent_complete_gives_what_remains(pair, tmp_path, header, cell):
    (tmp_path / "a.csv").write_text(f"id,start,finish,{header}\nA,0,,{cell}\n")
    tracking = hf.track(pair, PLAN, tmp_path / "a.csv", 8)
    assert (tracking.activities[0].remaining, tracking.forecast_finish, tracking.verdict) == (8, 26, "late")


def test_a_stated_remaining_goes_first_and_a_percentage_alone_will_do(pair):
    both = hf.track(pair, PLAN, [{"id": "A", "start": 0, "remaining": "3d", "% complete": "20%"}], "8d")
    alone = hf.track(pair, PLAN, [{"id": "A", "% complete": "100%"}, {"id": "B", "% complete": "10%"}], "12d")
    assert (both.forecast_finish, [(row.start, row.finish) for row in alone.activities]) == (
        21,
        [(0, 10), (10, None), (None, None)],
    )
    with pytest.raises(hf.InputError, match="no percentage from 0 to 100"):
        hf.track(pair, PLAN, [{"id": "A", "start": 0, "% complete": "120%"}], 0)


def test_value_in_money_and_in_proportion(pair):
    actuals = [{"id": "A", "start": 0, "% complete": "25%", "cost": 3000}]
    t = hf.track(pair, PLAN, actuals, "8d", earn="percent", value="cost")
    assert (t.pv, t.ev, t.bac, t.earned_schedule, t.cpi) == (7200, 2250, 10_000, 2.5, 0.75)


def test_there_is_no_cpi_without_a_budget(paper):
    tracking = hf.track(*paper, {"A": (0, 2, None, 500)}, 2)
    assert (tracking.ac, tracking.cv, tracking.cpi) == (500, None, None)
    with pytest.raises(hf.InputError, match="needs costs"):
        hf.track(*paper, {}, 2, value="cost")


def test_a_drawn_model_is_tracked_like_its_table_and_keeps_its_progress(pair, tmp_path):
    hf.write(pair, path := tmp_path / "m.uml")
    actuals = {"A": ("0d", "12.5d"), "B": ("12.5d", None, "9d")}
    table, drawn = (hf.track(model, PLAN, actuals, "14d") for model in (pair, hf.read(path)))
    assert drawn.to_dict() == table.to_dict()
    hf.write(drawn, path)
    model = hf.read(path)
    assert hf.track(model, path, None, "14d").forecast_finish == table.forecast_finish
    risk = hf.risk(model, 50, spread=(1, 2))
    assert (risk.to_dict()["step"], 2 * 23 <= min(risk.samples) < max(risk.samples) <= 2 * 32) == ("4h", True)


def test_a_sweep_plans_only_what_remains():
    tasks = [hf.Task(name, 4, {"crew": 1}) for name in "ABC"]
    project = hf.Project(tasks, operands=[hf.Operand("crew", 1)])
    swept = hf.sweep(project, {"crew": [1, 2, 3]}, actuals={"A": (0, None, 3)}, at=6, solver="cpsat", threads=1)
    assert ([run.makespan for run in swept.runs], swept.to_dict()["at"]) == ([17, 13, 10], 6)


def test_a_sweep_does_not_raise_what_it_varies(tmp_path):
    hf.write(hf.Project([hf.Task("A", 1, {"crew": 3})], operands=[hf.Operand("crew", 1)]), tmp_path / "p.json")
    swept = hf.sweep(hf.read(tmp_path / "p.json", raise_limits=True), {"crew": [2, 3]}, solver="cpsat", threads=1)
    assert [run.status for run in swept.runs] == ["infeasible", "optimal"]


def test_risk_starts_from_a_plans_own_status_date(tmp_path):
    """MS Project leaves task 2 on the 5th, though the status date is the 29th."""
    rows = [task(1, 1, ActualStart=START, ActualFinish="2027-01-04T17:00:00"), task(2, 2, link(1))]
    path = saved(tmp_path, msp(rows, StatusDate="2027-01-29T17:00:00"))
    assert hf.risk(hf.read(path), 5).to_dict()["min_date"] == "2027-02-02T17:00:00"


def drawn(folder, flows, notes, **chances):
    text = drawing.model(drawing.activity(flows, notes=notes), applications=drawing.probabilities(**chances))
    (folder / "m.xmi").write_text(text)
    return hf.read(folder / "m.xmi")


def test_risk_draws_only_the_branches_that_are_still_open(tmp_path):
    flows = "start A if1 B merge1 if2 D merge2 end; if1 C merge1; if2 E merge2"
    model = drawn(tmp_path, flows, {"A": 1, "B": 2, "C": 9, "D": 3, "E": 5}, e2="0.5", e5="0.5")
    risk = hf.risk(model, 200, actuals={"A": (0, 4), "C": (4, None, 2)}, at=6, threads=1)
    assert (set(risk.samples), risk.chances["B"], risk.chances["C"]) == ({11, 13}, 0, 1)


def test_risk_goes_on_from_the_rounds_that_a_loop_has_had(tmp_path):
    model = drawn(tmp_path, "start merge Test if [again] Mend merge; if [done] end", {"Test": 1, "Mend": 2}, e3="0.5")
    runs = [("Test", 0, 1), ("Mend", 1, 9)]
    actuals = [{"id": id, "start": start, "finish": finish} for id, start, finish in runs]
    samples = hf.risk(model, 200, actuals=actuals, at=10, threads=1).samples
    assert (min(samples), {(sample - 11) % 3 for sample in samples}) == (11, {0})
    assert samples.count(11) == pytest.approx(100, abs=25)


@pytest.mark.parametrize("seed", seeds(0, 60))
def test_nothing_ends_before_the_remaining_work_allows_and_the_past_stays(seed):
    rng = random.Random(seed)
    tasks = [hf.Task(f"T{n}", rng.randint(1, 6), {"crew": rng.randint(1, 2)}) for n in range(rng.randint(3, 7))]
    links = [hf.Link(a.id, b.id) for n, a in enumerate(tasks) for b in tasks[n + 1 :] if rng.random() < 0.35]
    project, at = hf.Project(tasks, links, [hf.Operand("crew", 3)]), rng.randint(1, 12)
    plan = {own.id: sum(other.duration for other in tasks[:n]) for n, own in enumerate(tasks)}
    actuals, ends, least = {}, {}, {}  # the least ends are with all that remains at half its length
    for own in tasks:
        before = [link.source for link in links if link.target == own.id]
        start = max([0, *(ends[name] for name in before)]) + rng.randint(0, 2)
        if start < at and all(len(actuals.get(name, ())) == 2 for name in before):
            ends[own.id] = end = start + rng.randint(1, 9)
            actuals[own.id] = (start, end) if end <= at else (start, None, end - at)
            least[own.id] = min(end, (at + end) / 2)
        else:
            ends[own.id] = max([at, *(ends[name] for name in before)]) + own.duration
            least[own.id] = max([at, *(least[name] for name in before)]) + own.duration / 2
    for earn in ("finish", "percent"):
        assert hf.track(project, plan, actuals, at, earn=earn).forecast_finish >= max(ends.values())
    risk = hf.risk(project, 40, plan=plan, actuals=actuals, at=at, spread=(0.5, 2), threads=1)
    assert min(risk.samples) >= max(least.values()) - 1e-4
    assert not any(len(actuals.get(name, ())) == 2 for name in risk.sensitivity)
    assert min(hf.risk(project, 2, plan=plan, actuals=actuals, at=at, threads=1).samples) >= max(ends.values())
    new = hf.track(project, plan, actuals, at, replan=True, solver="cpsat", threads=1).plan
    finished = {id: times for id, times in actuals.items() if len(times) == 2}
    assert {run.id: (run.start, run.finish) for run in new.activities if run.id in finished} == finished
