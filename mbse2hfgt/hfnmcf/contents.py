"""What is in a program, as plain data: its variables and families, and rows in the user's names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_mutable_parameters, identify_variables
from pyomo.gdp import Disjunction
from pyomo.repn import generate_standard_repn

from mbse2hfgt.base.errors import InputError, suggest
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfnmcf.as_built import is_users
from mbse2hfgt.hfnmcf.edits import Edits
from mbse2hfgt.hfnmcf.evaluation import standing_of
from mbse2hfgt.hfnmcf.families import row_of

_MOST_TERMS = 10
_KINDS = (pyo.Constraint, Disjunction, pyo.LogicalConstraint, pyo.SOSConstraint)
# The numbers of the paper's equations. (8) is the HFNMCF, and (1) the classic RCPSP.
_OF_EITHER_NET = {"initial_marking": "8l", "initial_work": "8l", "final_marking": "8m", "final_work": "8m"}
_OF_THE_ENTERPRISE = {"place_state": "8b", "transition_state": "8c", "duration": "8d", **_OF_EITHER_NET}
_EQUATIONS = {
    "explicit": {"Z": "8a", "place_state": "8e", "transition_state": "8f", "duration": "8g", **_OF_EITHER_NET}
    | {"sync_plus": "8h", "sync_minus": "8i", "exogenous": "8j, 8k", "capacity": "8n", "ramp": "8n"}
    | {"resource_count": "8n", "device_g": "8o", "device_h": "8p", "release": "8k", "deadline": "8k"}
    | {"working_time": "8k", "blackout": "8n"}
    | {f"enterprise.{name}": number for name, number in (_OF_THE_ENTERPRISE | {"working_time": "8j"}).items()},
    "classic": {"Z": "1a", "once": "1b", "precedence": "1c", "pool": "1d", "stock": "1e"},
    "reduced": {"Z": "8a", "once": "8m", "precedence": "8e", "pool": "8e", "stock": "8e", "stays_started": "8n"},
}


@dataclass(frozen=True)
class ShownRow:
    """`slack` is None for an equation, and with `value` where the variables hold no solution."""

    name: str
    text: str
    value: float | None = None
    slack: float | None = None
    dual: float | None = None


@dataclass(frozen=True)
class Family:
    """Rows, variables or an objective. `change` is `added`, `changed`, `turned off` or empty."""

    name: str
    meaning: str
    size: int
    change: str = ""
    equation: str = ""  # its number in the paper
    example: ShownRow | None = None
    tight: list[str] = field(default_factory=list)  # its inequalities that hold with nothing to spare


class Contents:
    """`solved` says whether the variables hold a solution."""

    def __init__(self, edits: Edits, net: Net, formulation: str, *, solved: bool) -> None:
        self._edits, self._program, self._solved = edits, edits.program, solved
        self._equations = _EQUATIONS[formulation]
        names = {t.id: f"{t.name}, mode {t.mode}" if t.mode else t.name for t in net.transitions}
        self._transitions = _told_apart(names)
        self._places = _told_apart({place.id: place.name for place in net.places})
        dual = self._program.component("dual")
        self._duals = dual if dual is not None and dual.ctype is pyo.Suffix else {}

    def variables(self) -> list[Family]:
        bounded = {id(variable.parent_component()) for variable, _ in self._edits.bounded}
        found = []
        for family in self._program.component_objects(pyo.Var):
            change = "added" if is_users(family) else "changed" if id(family) in bounded else ""
            found.append(Family(family.name, family.doc or "", len(family), change))
        return found

    def objectives(self) -> list[Family]:
        found = []
        for goal in self._program.component_data_objects(pyo.Objective):
            family, own = goal.parent_component(), is_users(goal.parent_component())
            same = goal.expr is self._edits.built.goal and goal.is_minimizing()
            change = "turned off" if not goal.active else "added" if own else "" if same else "changed"
            text = f"{'minimise' if goal.is_minimizing() else 'maximise'} {self._sum(goal.expr)}"
            row = ShownRow(goal.name, text, pyo.value(goal, exception=False) if self._solved else None)
            meaning = (family.doc or "") if own or same else ""
            found.append(Family(goal.name, meaning, 1, change, "" if own else self._equations["Z"], row))
        return found

    def families(self) -> list[Family]:
        present = [component for kind in _KINDS for component in self._program.component_objects(kind)]
        there = set(map(id, present))
        gone = (family for family in self._edits.built.families if id(family.component) not in there)
        deleted = [Family(family.name, family.component.doc or "", 0, "turned off") for family in gone]
        return [*map(self._family, present), *deleted]

    def _family(self, component: Any) -> Family:
        name, own = component.name, is_users(component)
        rows = [row for row in component.values() if row.active]
        built = next((len(family.rows) for family in self._edits.built.families if family.component is component), 0)
        edited = name in self._edits.touched or len(rows) != built
        change = "turned off" if not (rows and component.active) else "added" if own else "changed" * edited
        meaning, equation = " ".join((component.doc or "").split()), "" if own else self._equations.get(name, "")
        if component.ctype is not pyo.Constraint:
            return Family(name, meaning or f"A {component.ctype.__name__}.", len(rows), change)
        tight = [row for row in rows if self._solved and not row.equality and _is_tight(row)]
        example = self.row(tight[0] if tight else self._telling(rows)) if rows else None
        return Family(name, meaning, len(rows), change, equation, example, [self.name_of(row) for row in tight])

    def _telling(self, rows: list[Any]) -> Any:
        """Of a few rows from all over the family, one that is short enough to be read whole, but not the shortest."""

        def appeal(row: Any) -> tuple[bool, int]:
            terms = sum(1 for _ in identify_variables(row.expr))
            return bool(list(identify_mutable_parameters(row.expr))), terms if terms <= _MOST_TERMS else 0

        return max(rows[len(rows) // 100 :: 1 + len(rows) // 50], key=appeal)

    def rows(self, wanted: Any) -> list[ShownRow]:
        """A family's rows or a single one, given by name or as Pyomo's own object."""
        found = self._program.find_component(wanted) if isinstance(wanted, str) else wanted
        if getattr(found, "ctype", None) is not pyo.Constraint:
            names = [family.name for family in self._program.component_objects(pyo.Constraint)]
            remedy = suggest(str(wanted), names) or "Give a family's name, or a row such as program.duration['A', 3]"
            raise InputError(f"The program has no row or family {str(wanted)!r}", remedy)
        return [self.row(row) for row in found.values()] if found.is_indexed() else [self.row(found)]

    def row(self, constraint: Any) -> ShownRow:
        standing = standing_of(constraint) if self._solved else None
        slack = None if standing is None or constraint.equality else 0 if standing.is_tight else standing.slack
        value = standing.value if standing else None
        return ShownRow(self.name_of(constraint), self._relation(constraint), value, slack, self._duals.get(constraint))

    def name_of(self, entry: Any) -> str:
        """As Pyomo has it, but with the user's names for ids."""
        family, index = entry.parent_component(), entry.index()
        if index is None:
            return str(family.name)
        of_places = family.local_name in (
            "Q_S",
            "Q_B",
            "place_state",
            "initial_marking",
            "final_marking",
            "pool",
            "stock",
        )
        names = self._transitions | self._places if of_places else self._places | self._transitions
        parts = index if isinstance(index, tuple) else (index,)
        return f"{family.name}[{', '.join(names.get(part, str(part)) for part in parts if part != '')}]"

    def _relation(self, constraint: Any) -> str:
        """A bound that is a parameter keeps its name, and fixed variables keep theirs."""
        lower, body, upper = constraint.to_bounded_expression()
        numbers = row_of(constraint)
        if constraint.equality:
            return f"{self._sum(body)} = {self._bound(upper, numbers.upper)}"
        if numbers.upper is None:
            return f"{self._sum(body)} ≥ {self._bound(lower, numbers.lower)}"
        least = "" if numbers.lower is None else f"{self._bound(lower, numbers.lower)} ≤ "
        return f"{least}{self._sum(body)} ≤ {self._bound(upper, numbers.upper)}"

    def _bound(self, bound: Any, number: float | None) -> str:
        shown = "−∞" if number is None else _number(number)
        return f"{self.name_of(bound)} = {shown}" if getattr(bound, "ctype", None) is pyo.Param else shown

    def _sum(self, expression: Any) -> str:
        fixed = [variable for variable in identify_variables(expression) if variable.fixed]
        try:
            for variable in fixed:
                variable.unfix()
            form = generate_standard_repn(expression, quadratic=False)
        finally:
            for variable in fixed:
                variable.fixed = True
        if not form.is_linear():
            return _shortened(str(expression))
        return _spelled(list(zip(form.linear_coefs, form.linear_vars, strict=True)), form.constant, self.name_of)


def _told_apart(names: dict[str, str]) -> dict[str, str]:
    """A name that several have says less than the id."""
    counts = Counter(names.values())
    return {id: name if counts[name] == 1 else id for id, name in names.items()}


def _is_tight(constraint: Any) -> bool:
    standing = standing_of(constraint)
    return standing is not None and standing.is_tight


def _spelled(terms: list[tuple[float, Any]], constant: float, name_of: Callable[[Any], str]) -> str:
    def signed(some: Iterable[tuple[float, Any]]) -> list[str]:
        factors = ((n, "" if abs(n) == 1 else f"{_number(abs(n))} ", variable) for n, variable in some)
        return [f"{'−' if n < 0 else '+'} {factor}{name_of(variable)}" for n, factor, variable in factors]

    parts = signed(terms[:_MOST_TERMS])
    if len(terms) > _MOST_TERMS:
        parts = [*parts[:3], f"+ … {len(terms) - 4:,} more …", *signed(terms[-1:])]
    if constant or not parts:
        parts.append(f"{'−' if constant < 0 else '+'} {_number(abs(constant))}")
    text = " ".join(parts)
    return text.removeprefix("+ ") if text.startswith("+") else f"−{text[2:]}"


def _number(number: float) -> str:
    return f"{number:.10g}".replace("-", "−", 1 if number < 0 else 0)


def _shortened(text: str) -> str:
    return text if len(text) <= 200 else f"{text[:199]}…"
