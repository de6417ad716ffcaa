"""From a program with any of Pyomo's components to one of variables, constraints and an objective alone."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Port

from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.hfnmcf.families import linear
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
    if not logic and not _with_gaps(program):
        return program, []
    with without_pyomo_log():
        plain = program.clone()
        pairs = list(zip(all_variables(program), all_variables(plain), strict=True))
        _choose_between_values(plain)
        if logic:
            _apply_big_m(plain, [component.name for component in logic])
    return plain, pairs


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
