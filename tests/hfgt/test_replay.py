import random

import pytest
from support import exhaustive
from support.projects import mixed_project, read

import mbse2hfgt as hf
from mbse2hfgt.hfgt.replay import Firing, Replay

STARTS = {"A": 0, "B": 2, "C": 4, "D": 0, "E": 7, "F": 7, "G": 9, "H": 13}


@pytest.mark.parametrize("seed", range(30))
def test_the_replay_accepts_exactly_the_valid_schedules(tmp_path, seed):
    project, rng = mixed_project(seed, size=3), random.Random(seed)
    model = read(tmp_path, project)
    for _ in range(60):
        ways = {a["id"]: list(exhaustive.options(a)) for a in project["activities"]}
        schedule = {name: (rng.randint(0, 8), rng.randint(1, len(options))) for name, options in ways.items()}
        runs = {name: exhaustive.Run(start, *ways[name][mode - 1]) for name, (start, mode) in schedule.items()}
        assert (hf.check(model, schedule).status == "feasible") == exhaustive.is_valid(project, runs)


@pytest.mark.parametrize(
    ("change", "violation"),
    [
        ({"H": 12}, "At 12, 'H' cannot start yet: 'G' finishes at 13."),
        ({"B": 0}, "At 0, the operand 'crew' is short by 1 when 'A', 'B', 'D' start."),
        ({"A": -1}, "'A' starts at -1, before its release at 0."),
        ({"F": None}, "The schedule leaves out 'F'."),
    ],
)
def test_violations_are_told_in_the_users_words(example, change, violation):
    schedule = {name: start for name, start in (STARTS | change).items() if start is not None}
    assert violation in hf.check(hf.read(example), schedule).violations


def test_a_cycle_of_duration_0_needs_a_token():
    arcs = [hf.Arc("p", "a"), hf.Arc("q", "a", output=True), hf.Arc("q", "b"), hf.Arc("p", "b", output=True)]
    for tokens in (0, 1):
        net = hf.Net([hf.Place("p"), hf.Place("q", tokens)], [hf.Transition(t, least=1, most=1) for t in "ab"], arcs)
        assert bool(Replay(net, [Firing("a", 0), Firing("b", 0), Firing(net.finish, 0)]).violations) == (not tokens)
        assert hf.solve(net).status == ("optimal" if tokens else "infeasible")


def test_an_order_within_a_step_is_found_where_the_greedy_one_fails():
    arcs = [hf.Arc("p", "eat"), hf.Arc("p", "look"), hf.Arc("p", "look", output=True)]
    net = hf.Net([hf.Place("p", 1)], [hf.Transition("eat"), hf.Transition("look")], arcs)
    assert Replay(net, [Firing("eat", 0), Firing("look", 0), Firing(net.finish, 0)]).violations == []


def test_a_milestone_holds_no_renewable_operand_but_uses_up_a_stock():
    for renewable, status in ((True, "optimal"), (False, "infeasible")):
        project = hf.Project([hf.Task("M", 0, {"x": 5})], operands=[hf.Operand("x", 1, renewable)])
        assert hf.solve(project).status == hf.solve(hf.build_hfnmcf(project)).status == status


def test_a_milestone_cannot_spend_what_its_successor_makes():
    tasks = [hf.Task("M", 0, {"x": 1}), hf.Task("N", 0, produces={"x": 1})]
    stock = hf.Operand("x", 0, False, deliveries=[(3, 1)])
    assert hf.solve(hf.Project(tasks, [hf.Link("M", "N")], [stock])).makespan == 3
