"""What a user has changed in a program, found by holding it against the record of what was built."""

from __future__ import annotations

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfnmcf.as_built import Range, as_built
from mbse2hfgt.hfnmcf.availability import availabilities_of
from mbse2hfgt.hfnmcf.families import ConstraintRow, row_of
from mbse2hfgt.hfnmcf.program import objective_of
from mbse2hfgt.hfnmcf.transforming import origin_of_rows


class ProgramEdit(NamedTuple):
    """One thing that the user asks of a solution: a family of rows, or bounds on one activity's or place's series."""

    name: str
    rows: list[ConstraintRow]
    bounds: bool = False


class Touched(NamedTuple):
    """How many rows of a built family the user has given another relation, or turned off."""

    changed: int
    off: int


class Edits:
    """`rows` are the user's constraints, and `bounded` the built variables that were fixed or given another range."""

    def __init__(self, program: Any) -> None:
        self.program, self.built = program, as_built(program)
        active = list(program.component_data_objects(pyo.Constraint, active=True))
        is_active = set(map(id, active))
        self.kept: list[Any] = []
        self.touched: dict[str, Touched] = {}
        for family in self.built.families:
            kept = [row for row in family.unchanged() if id(row) in is_active]
            self.kept += kept
            if len(kept) < len(family.rows):
                off = sum(id(row) not in is_active for row in family.rows)
                self.touched[family.name] = Touched(len(family.rows) - len(kept) - off, off)
        same = set(map(id, self.kept))
        self.rows = [row for row in active if id(row) not in same]
        self.sets = list(program.component_data_objects(pyo.SOSConstraint, active=True))
        self.logic = [
            component
            for kind in (Disjunction, pyo.LogicalConstraint)
            for component in program.component_objects(kind, active=True)
        ]
        self.bounded = [
            (variable, built)
            for variable, built in zip(self.built.variables, self.built.ranges, strict=True)
            if variable.fixed or variable.domain is not built.domain or variable.bounds != built[:2]
        ]
        self.availabilities = availabilities_of(program).changed_in(program)
        goals = list(program.component_data_objects(pyo.Objective, active=True))
        self.own_objective = len(goals) != 1 or not goals[0].is_minimizing() or goals[0].expr is not self.built.goal

    @cached_property
    def relaxed(self) -> list[Any]:
        """The built variables that had to be whole, and need not be now."""
        built_whole = {id(built): built.domain.isdiscrete() for built in {id(b): b for _, b in self.bounded}.values()}
        return [
            variable
            for variable, built in self.bounded
            if built_whole[id(built)]
            and not (_range_now(variable)[0] % 1 == 0 if variable.fixed else variable.is_integer())
        ]

    @cached_property
    def widened(self) -> list[Any]:
        """The built variables that may now lie outside the bounds that they were built with."""
        return [variable for variable, built in self.bounded if not _lies_within(_range_now(variable), built)]

    @property
    def loosened(self) -> bool:
        """Whether the program may have solutions that are no schedules of the model."""
        return bool(self.touched or self.relaxed or self.widened)

    @cached_property
    def _built_variables(self) -> set[int]:
        return set(map(id, self.built.variables))

    def is_built(self, variable: Any) -> bool:
        return id(variable) in self._built_variables

    @cached_property
    def narrowed(self) -> list[ConstraintRow]:
        """The bounds that are tighter than they were built, each as a row whose body is the variable."""
        rows = []
        for variable, built in self.bounded:
            (lower, upper), (least, most) = _range_now(variable), _numbers(built[:2])
            if variable.fixed:
                rows.append(ConstraintRow(lower, variable, upper, variable))
            elif lower > least or upper < most:
                lowest, highest = lower if lower > least else None, upper if upper < most else None
                rows.append(ConstraintRow(lowest, variable, highest, variable))
        return rows

    @cached_property
    def each(self) -> list[ProgramEdit]:
        """All that narrows the program, in the pieces in which the user has stated it."""
        families: dict[str, list[ConstraintRow]] = defaultdict(list)
        names: dict[int, str] = {}
        for row in self.rows:
            family = row.parent_component()
            if id(family) not in names:
                names[id(family)] = origin_of_rows(self.program, family) or family.name
            families[names[id(family)]].append(row_of(row))
        series: dict[tuple[int, Any], list[ConstraintRow]] = defaultdict(list)
        for bound in self.narrowed:
            series[id(bound.body.parent_component()), _subject(bound.body)].append(bound)
        bounds = (ProgramEdit(series_name([row.body for row in rows]), rows, bounds=True) for rows in series.values())
        return [*(ProgramEdit(name, rows) for name, rows in families.items()), *bounds]

    @contextlib.contextmanager
    def bounds_lifted(self) -> Iterator[None]:
        """For a while the built variables are free of what `narrowed` says, so that those rows alone say it."""
        narrowed = {id(row.body) for row in self.narrowed}
        lifted = [(v, built, v.fixed, v.lower, v.upper) for v, built in self.bounded if id(v) in narrowed]
        try:
            for variable, built, *_ in lifted:
                variable.unfix()
                (lower, upper), (least, most) = _numbers(variable.bounds), _numbers(built[:2])
                variable.bounds = min(lower, least), max(upper, most)
            yield
        finally:
            for variable, _, fixed, lower, upper in lifted:
                variable.fixed, variable.lower, variable.upper = fixed, lower, upper

    @property
    def objective_name(self) -> str:
        return str(objective_of(self.program).name)


def series_name(variables: list[Any]) -> str:
    """Entries of one variable that differ in their last index, as in `U_minus[A,1..5]`."""
    first, steps = variables[0], sorted(_last_index(variable) for variable in variables)
    if len(variables) == 1:
        return str(first.name)
    together = steps[-1] - steps[0] + 1 == len(steps)
    span = f"{steps[0]}..{steps[-1]}" if together else f"{len(steps)} of {steps[0]}..{steps[-1]}"
    return f"{first.name.removesuffix(f'{_last_index(first)}]')}{span}]"


def _subject(variable: Any) -> Any:
    """What a series over k is of. An entry whose last index is no step stands alone."""
    index = variable.index()
    return index[:-1] if isinstance(index, tuple) and isinstance(index[-1], int) else index


def _last_index(variable: Any) -> Any:
    index = variable.index()
    return index[-1] if isinstance(index, tuple) else index


def _range_now(variable: Any) -> tuple[float, float]:
    if variable.fixed and variable.value is None:
        raise InputError(f"{variable.name} is fixed, but has no value", "Fix it at a value, as with `fix(0)`")
    return (variable.value, variable.value) if variable.fixed else _numbers(variable.bounds)


def _numbers(bounds: tuple[float | None, float | None]) -> tuple[float, float]:
    lower, upper = bounds
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def _lies_within(bounds: tuple[float, float], built: Range) -> bool:
    least, most = _numbers(built[:2])
    return least <= bounds[0] and bounds[1] <= most
