import pytest
from support import exhaustive
from support.projects import mixed_project, read

import mbse2hfgt as hf
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.solvers.conflicts.rules import Rulebook
from mbse2hfgt.solvers.conflicts.trials import Trials, smallest_conflict
from mbse2hfgt.solvers.reduction.firing_groups import firing_groups
from mbse2hfgt.solvers.settings import Settings

BYSTANDER = hf.Task("Z", 9, {"crew": 1}, deadline=30, release=2, blackouts=[(20, 21)])
CASES = {
    "a chain": (
        [hf.Task("A", 2), hf.Task("C", 3, deadline=4)],
        [hf.Link("A", "C")],
        ["C must finish by 4, but A (2) and C (3) need 5.", "There is a schedule with a deadline of 5 for C."],
    ),
    "two that compete": (
        [hf.Task("A", 2, {"crew": 3}, deadline=3), hf.Task("B", 2, {"crew": 3}, deadline=3)],
        [],
        [
            "crew has an availability of 4; A (2) needs 3 and B (2) needs 3.",
            "B (2) must finish by its deadline of 3.",
            "A (2) must finish by its deadline of 3.",
            "There is a schedule with a deadline of 4 for A, or with a deadline of "
            "4 for B, or with an availability of 6 for crew.",
        ],
    ),
    "lags in a circle": (
        [hf.Task("A", 1), hf.Task("B", 4), hf.Task("C", 1)],
        [hf.Link("A", "B"), hf.Link("B", "C"), hf.Link("A", "C", max_lag=2)],
        [
            "C must start no later than 2 after A (1) finishes.",
            "B must start no earlier than when A (1) finishes.",
            "C must start no earlier than when B (4) finishes.",
            "Together these miss by 2.",
            "There is a schedule with a max_lag of 4 from A to C.",
        ],
    ),
    "a blackout": (
        [hf.Task("A", 3, deadline=5, blackouts=[(2, 3), (8, 9)])],
        [],
        [
            "A (3) must finish by its deadline of 5.",
            "A (3) cannot run in its blackout from 2 to 3.",
            "There is a schedule with a deadline of 6 for A.",
        ],
    ),
    "too much": (
        [hf.Task("A", 1, {"crew": 5})],
        [],
        [
            "A needs 5 of crew, but the availability is 4. It would have to be at least 5.",
            "Give `availability={'NAME': N}`, or `raise_limits=True` to raise each limit to the least that works.",
        ],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_conflict_names_only_what_is_in_it_and_the_least_change(case):
    tasks, links, sentences = CASES[case]
    result = hf.solve(hf.Project([*tasks, BYSTANDER], links, [hf.Operand("crew", 4)]))
    assert (result.status, sorted(result.conflict)) == ("infeasible", sorted(sentences))


def test_the_rules_of_a_conflict_cannot_hold_together_and_none_is_spare(tmp_path):
    projects = (mixed_project(seed, size=3) for seed in range(300, 360))
    infeasible = [project for project in projects if exhaustive.optimum(project, last_start=14) is None]
    assert len(infeasible) > 5
    for project in infeasible:
        net = read(tmp_path, project).net
        book = Rulebook(net, firing_groups(net))
        trials = Trials(book, Settings(), Budget())
        rules = smallest_conflict(book, lambda net, trials=trials: trials.possible(net) is False, Budget())
        assert trials.possible(book.only(rules)) is False
        assert all(trials.possible(book.only(set(rules) - {rule})) for rule in rules)
