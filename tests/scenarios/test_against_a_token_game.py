"""On random diagrams, every scenario agrees with a token game that is played on the diagram itself."""

import os
from collections import Counter

import pytest
from scenarios.diagram_game import Drawer, makespan, scenarios

import mbse2hfgt as hf
from mbse2hfgt.solvers.scenarios import shortest

SEEDS = range(int(os.environ.get("MBSE2HFGT_DIAGRAMS", "15")))


@pytest.fixture
def read(tmp_path):
    def read(diagram):
        (path := tmp_path / "random.xmi").write_text(diagram.xmi())
        return hf.read(path)

    return read


def solve(model, branches="shortest"):
    return hf.solve(model, branches=branches, threads=1)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_scenario_and_the_expected_makespan(read, seed):
    diagram = Drawer(seed).draw(3 + seed % 7)
    model, expected = read(diagram), [(p, runs, makespan(diagram, runs)) for p, runs in scenarios(diagram)]
    result = solve(model, "all")
    skipped = [(frozenset(diagram.durations) - {name for name, _ in runs}, m, float(p)) for p, runs, m in expected]
    assert Counter((frozenset(s.skipped), s.makespan, s.probability) for s in result.scenarios) == Counter(
        (names, m, float(f"{p:.12g}")) for names, m, p in skipped
    )
    assert result.expected_makespan == pytest.approx(float(sum(p * m for p, _, m in expected)))
    for which, pick in (("shortest", min), ("longest", max)):
        result = solve(model, which)
        assert (result.status, result.makespan) == ("optimal", pick(m for *_, m in expected))
        assert hf.check(model, result).violations == []


@pytest.mark.parametrize("seed", SEEDS)
def test_one_model_of_all_scenarios_finds_the_shortest(read, seed, monkeypatch):
    monkeypatch.setattr(shortest, "_FEW", 1)
    diagram = Drawer(seed, loops=seed % 2, crew=3).draw(6 + seed % 6)
    result = solve(read(diagram))
    assert (result.status, result.makespan) == ("optimal", min(makespan(diagram, r) for _, r in scenarios(diagram)))


@pytest.mark.parametrize("seed", SEEDS)
def test_in_the_longest_each_loop_goes_round_once_more(read, seed):
    diagram = Drawer(seed, loops=True).draw(3 + seed % 3)
    result = solve(model := read(diagram), "longest")
    assert (result.status, result.makespan) == ("optimal", max(makespan(diagram, r) for _, r in scenarios(diagram, 1)))
    assert hf.check(model, result).violations == []


@pytest.mark.parametrize("seed", SEEDS)
def test_where_tokens_stick_or_come_twice(read, seed):
    """The game binds tokens to their takers in one order only, so a real schedule may be shorter."""
    diagram = Drawer(seed).draw(3 + seed % 3, tangles=1)
    found = [makespan(diagram, runs) for _, runs in scenarios(diagram)]
    result, on_the_program = solve(model := read(diagram)), hf.solve(model, solver="highs", threads=1)
    assert (result.status, result.makespan) == (on_the_program.status, on_the_program.makespan)
    assert result.makespan <= min(found) if found else result.status == "infeasible"
