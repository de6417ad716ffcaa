"""Arguments of the types that the search's three kernels are compiled for."""

from __future__ import annotations

from typing import Any

from mbse2hfgt.hfgt.net import Arc, Net, Place, Transition
from mbse2hfgt.solvers.engines.search.jobs import Encoding
from mbse2hfgt.solvers.engines.search.kernel import evolve
from mbse2hfgt.solvers.engines.search.state import Population, SearchBuffers, Tuning
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.windows import Windows


def plain() -> tuple[Any, tuple[Any, ...]]:
    return evolve, _arguments([])


def with_extras() -> tuple[Any, tuple[Any, ...]]:
    return evolve, _arguments([Arc("stock", "any")])


def with_breaks() -> tuple[Any, tuple[Any, ...]]:
    return evolve, _arguments([], split=True)


def _arguments(arcs: list[Arc], *, split: bool = False) -> tuple[Any, ...]:
    stock = Place("stock", operand=True, changes=[(1, 1)])
    problem = presolve(Net([stock], [Transition("any", 1, least=1, most=1, split=split)], arcs))
    assert problem
    encoding = Encoding(problem, Windows(problem))
    jobs, pools = encoding.jobs, encoding.pools
    members, work = Population.of(jobs, 1), SearchBuffers.of(jobs, pools, 0)
    return jobs, encoding.extras, encoding.breaks, pools, work, members, members, members, 1, 0.0, 0.0, Tuning()
