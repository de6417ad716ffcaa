"""A seeded share of the random cases that `run.py` tries, and checks of the oracles themselves."""

import json
from types import SimpleNamespace

import pytest
from oracle import token_game
from oracle.trials import FAMILIES, Expected, fault_of
from support import exhaustive
from support.projects import seeds

PER_BATCH = 10


@pytest.mark.parametrize(
    ("family", "batch"),
    [
        (family, batch)
        for family, batches in {
            "projects": 20,
            "interrupted": 6,
            "nets": 8,
            "edits": 8,
            "programs": 4,
            "systems": 8,
        }.items()
        for batch in seeds(0, batches, share=6)
    ],
)
def test_no_engine_gives_a_wrong_schedule_verdict_or_bound(family, batch):
    trials = [trial for seed in range(batch * PER_BATCH, (batch + 1) * PER_BATCH) for trial in FAMILIES[family](seed)]
    assert [trial for trial in trials if trial.fault] == []
    # Saying nothing would be free of faults too.
    proven = [trial.status in ("optimal", "infeasible") for trial in trials if trial.engine == "auto"]
    assert (
        sum(proven)
        >= {"projects": 0.9, "interrupted": 0.9, "nets": 0.7, "edits": 0.3, "programs": 0.5, "systems": 0.5}[family]
        * len(proven)
        > 0
    )


def test_the_exhaustive_search_finds_the_optima_that_a_second_model_has_confirmed(corpus):
    for case in json.loads((corpus / "constraints.json").read_text()):
        project = exhaustive.as_modes(case["project"]) if "resources" in case["project"] else case["project"]
        found = exhaustive.optimum(project, case["objective"])
        assert (None if found is None else float(found)) == pytest.approx(case["optimum"]), case["name"]


def test_the_token_game_on_a_net_that_arithmetic_settles():
    """Two ovens make 4 loaves in 6 steps, and one pan the other 3."""
    net = {
        "places": {"oven": {"initial": 2}, "pan": {"initial": 1}, "bread": {"final": 7}},
        "transitions": {
            "bake": {"duration": 3, "takes": {"oven": 1}, "gives": {"oven": 1, "bread": 1}, "cost": 1},
            "fry": {"duration": 2, "takes": {"pan": 1}, "gives": {"pan": 1, "bread": 1}, "cost": 5},
        },
    }
    run = [("bake", 0), ("bake", 0), ("bake", 3), ("bake", 3), ("fry", 0), ("fry", 2), ("fry", 4)]
    assert (token_game.optimum(net, "makespan"), token_game.optimum(net, "cost")) == (6, 7)
    assert token_game.is_valid(net, run)
    assert not token_game.is_valid(net, run[1:])
    assert not token_game.is_valid(net, [*run[:-1], ("fry", 3)])


@pytest.mark.parametrize(
    ("status", "value", "bound", "fault"),
    [
        ("optimal", 10, 10, ""),
        ("feasible", 12, 9, ""),
        ("optimal", 11, 11, "false optimal"),
        ("infeasible", None, None, "false infeasible"),
        ("feasible", 12, 11, "bound past the optimum"),
        ("feasible", 9, None, "better than the oracle"),
    ],
)
def test_each_kind_of_fault_is_seen(status, value, bound, fault):
    result = SimpleNamespace(status=status, makespan=value, objective=value, bound=bound, warnings=[])
    assert fault_of(result, Expected(10, lambda result: result.objective)) == fault
