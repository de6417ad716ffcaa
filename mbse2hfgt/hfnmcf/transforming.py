"""From a program with any of Pyomo's components to one of variables, constraints and an objective alone."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Port

from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.hfnmcf.families import linear
from mbse2hfgt.hfnmcf.program import records_of
from mbse2hfgt.hfnmcf.pyomo_log import without_pyomo_log

_HONOURED = (pyo.Var, pyo.Constraint, pyo.Objective, pyo.SOSConstraint, pyo.Block)
_SILENT = (  # they constrain nothing by themselves
    *(pyo.Param, pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.Expression, pyo.Suffix, pyo.BooleanVar),
    *(pyo.BuildAction, pyo.BuildCheck, Port),
)
_LOGICAL = (Disjunct, Disjunction, pyo.LogicalConstraint)
_MOST_CHOICES = 10_000


def all_variables(program: Any, *, booleans: bool = True) -> list[Any]:
    """Those in disjuncts too, in an order that a clone shares."""
    kinds = [pyo.Var, pyo.BooleanVar] if booleans else [pyo.Var]
    return [v for kind in kinds for v in program.component_data_objects(kind, descend_into=(pyo.Block, Disjunct))]


def transformed(program: Any) -> tuple[Any, list[tuple[Any, Any]]]:
    """The program itself if it is plain. Else a plain clone, with each variable beside its copy.

    Logic becomes big-M rows, and a domain with gaps a choice between its values. Anything else is refused.
    """
    components = [c for c in program.component_objects(active=True, descend_into=(pyo.Block, Disjunct)) if _size(c)]
    for component in components:
        if component.ctype not in (*_HONOURED, *_SILENT, *_LOGICAL):
            raise InputError(
                f"The program's {component.ctype.__name__} {component.name!r} cannot be solved as it is",
                "Make plain constraints of it, as Pyomo's transformations do, or take it out",
            )
    _check_objective(program)
    logic = [component for component in components if component.ctype in _LOGICAL]
    gaps = _with_gaps(program)
    if not logic and not gaps:
        return program, []
    with without_pyomo_log():
        plain = program.clone(_shared(program, gaps))
        pairs = [
            (v, copy) for v, copy in zip(all_variables(program), all_variables(plain), strict=True) if v is not copy
        ]
        records_of(plain)["made"] = {}
        _choose_between_values(plain)
        if logic:
            names = [component.name for component in logic if component.ctype is not Disjunct]
            with _noting_rows(plain, " and ".join(names)):
                _apply_big_m(plain, names)
    return plain, pairs


def origin_of_rows(plain: Any, family: Any) -> str:
    """The names of the user's components that `transformed` has made this family of, if it has."""
    return str(records_of(plain).get("made", {}).get(id(family), ""))


@contextlib.contextmanager
def _noting_rows(plain: Any, origin: str) -> Iterator[None]:
    before = set(map(id, plain.component_objects(pyo.Constraint)))
    yield
    made = (family for family in plain.component_objects(pyo.Constraint) if id(family) not in before)
    records_of(plain)["made"] |= dict.fromkeys(map(id, made), origin)


def _shared(program: Any, gaps: list[Any]) -> dict[int, Any]:
    """A memo for `clone`, by which the clone shares what is still as it was built. To copy that takes many seconds."""
    built = records_of(program).get("as built")
    if built is None:
        return {}
    variables = [component for component in built.components if component.ctype is pyo.Var]
    if not {id(variable.parent_component()) for variable in gaps}.isdisjoint(map(id, variables)):
        return {}
    if any(not len(family.component) == len(family.rows) == len(family.unchanged()) for family in built.families):
        return {}
    whole = [c for c in built.components if c.ctype not in (pyo.Block, pyo.Objective)]
    entries = (entry for c in whole if c.is_indexed() for entry in c.values())
    return {id(thing): thing for thing in (built, built.goal, *whole, *entries)}


def _size(component: Any) -> int:
    return len(component) if component.is_indexed() else 1


def _check_objective(program: Any) -> None:
    count = len(list(program.component_data_objects(pyo.Objective, active=True)))
    if count != 1:
        raise InputError(f"The program has {count} active objectives", "Leave exactly one active")


def _with_gaps(program: Any) -> list[Any]:
    """The free variables whose domain is neither an interval nor the whole numbers in one."""
    plain: dict[int, bool] = {}
    found = []
    for variable in program.component_data_objects(pyo.Var, descend_into=(pyo.Block, Disjunct)):
        if (key := id(variable.domain)) not in plain:
            plain[key] = _is_interval(variable.domain)
        if not (plain[key] or variable.fixed):
            found.append(variable)
    return found


def _is_interval(domain: Any) -> bool:
    lower, _, step = domain.get_interval()
    return bool(step == 0 or (step == 1 and (lower is None or lower == int(lower))))


def _choose_between_values(program: Any) -> None:
    for number, variable in enumerate(_with_gaps(program)):
        domain = variable.domain
        values = list(domain) if domain.isfinite() and len(domain) <= _MOST_CHOICES else []
        if not values or not all(isinstance(value, int | float) for value in values):
            raise InputError(
                f"The domain of the variable {variable.name!r} is no interval, and no list of up to "
                f"{_MOST_CHOICES:,} numbers",
                "Give it the domain Reals or Integers, and say the rest in constraints",
            )
        bounds, whole = variable.bounds, all(value == int(value) for value in values)
        variable.domain, variable.bounds = pyo.Integers if whole else pyo.Reals, bounds
        choice = pyo.Block(concrete=True)
        program.add_component(f"_domain_{number}", choice)
        choice.takes = pyo.Var(range(len(values)), domain=pyo.Binary)
        with _noting_rows(program, f"the domain of {variable.name}"):
            choice.one = pyo.Constraint(expr=sum(choice.takes.values()) == 1)
            choice.value_is = pyo.Constraint(expr=variable == linear(zip(values, choice.takes.values(), strict=True)))


def _apply_big_m(program: Any, names: list[str]) -> None:
    try:
        pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(program)
        pyo.TransformationFactory("gdp.bigm").apply_to(program)
    except Exception as error:  # Pyomo raises many kinds
        raise InputError(
            f"The logic in {listing(names, 4)} cannot be made into constraints ({' '.join(str(error).split())})",
            "Give its variables bounds, or apply a transformation such as gdp.hull yourself",
        ) from error
