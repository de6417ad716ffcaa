"""The record of what the builder made, against which a user's edits are found."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import pyomo.environ as pyo

from mbse2hfgt.hfnmcf.program import records_of


class Range(NamedTuple):
    lower: float | None
    upper: float | None
    domain: Any


@dataclass
class BuiltFamily:
    name: str
    component: Any
    rows: list[Any]
    relations: list[Any]  # what each row said

    def unchanged(self) -> list[Any]:
        return [row for row, relation in zip(self.rows, self.relations, strict=True) if row.expr is relation]


@dataclass
class AsBuilt:
    """The very objects that were built, so names do not matter. It lies on the program, and is cloned with it."""

    components: list[Any]
    families: list[BuiltFamily]
    variables: list[Any]
    ranges: list[Range]
    goal: Any


def record_as_built(program: Any) -> None:
    families = [
        BuiltFamily(family.name, family, list(family.values()), [row.expr for row in family.values()])
        for family in program.component_objects(pyo.Constraint)
    ]
    variables = list(program.component_data_objects(pyo.Var))
    alike: dict[tuple[Any, ...], Range] = {}  # most variables have the same range, and share one record of it
    ranges = []
    for variable in variables:
        bounds, domain = variable.bounds, variable.domain
        if (key := (bounds, id(domain))) not in alike:
            alike[key] = Range(bounds[0], bounds[1], domain)
        ranges.append(alike[key])
    components = list(program.component_objects())
    records_of(program)["as built"] = AsBuilt(components, families, variables, ranges, program.Z.expr)


def as_built(program: Any) -> AsBuilt:
    found: AsBuilt = records_of(program)["as built"]
    return found


def is_users(component: Any) -> bool:
    """Whether the user has added it to a program. One that was never handed out has no record."""
    built = records_of(component.model()).get("as built")
    return built is not None and not any(component is own for own in built.components)
