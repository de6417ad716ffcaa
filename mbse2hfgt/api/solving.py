"""Building the program, describing it, and solving."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from mbse2hfgt.activity.overrides import checked_branches, repetitions
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget, stopping_on_interrupt
from mbse2hfgt.base.errors import InputError, located, suggest
from mbse2hfgt.base.memory import without_collection
from mbse2hfgt.base.threads import prepare_for_late_imports
from mbse2hfgt.base.time.scale import parse_span
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.objective import Objective, reported
from mbse2hfgt.hfgt.system import System
from mbse2hfgt.model.assembly import as_model, assemble
from mbse2hfgt.model.model import Model, ModelInProgress, objective_for
from mbse2hfgt.model.result import Result
from mbse2hfgt.project.network import Project
from mbse2hfgt.solvers.loading import has_cpsat
from mbse2hfgt.solvers.results import solve_model
from mbse2hfgt.solvers.settings import (
    DEFAULT_TIME_LIMIT,
    ENGINES,
    FORMULATIONS,
    Progress,
    Settings,
    available_cores,
)

if TYPE_CHECKING:
    from mbse2hfgt.report.program import Description

prepare_for_late_imports()

Listener = Callable[[float | None, float | None, str], None]
_IGNORED = (
    "The changes to `model.project` are ignored, as that is a copy. "
    "Change the model with `hf.edit`, or give the changed project in place of the model."
)
_GETTING_CPSAT = '`pip install "ortools==9.15.*"` adds it, if it has a wheel for this system and this Python'


def is_program(thing: object) -> bool:
    return hasattr(thing, "component_data_objects")


def ignored_changes(model: Model) -> list[str]:
    """A change to `model.project` does not reach the model. That is also said as one of Python's warnings."""
    if not model.project_was_changed():
        return []
    warnings.warn(_IGNORED, stacklevel=4)
    return [_IGNORED]


def model_for_work(thing: object) -> Model:
    model = as_model(thing)
    model.warnings.extend(warning for warning in ignored_changes(model) if warning not in model.warnings)
    return model


def build_hfnmcf(
    model: Model | ModelInProgress | Project | Net | System,
    horizon: int | str | None = None,
    *,
    objective: str | None = None,
    start: Result | None = None,
    formulation: str = "explicit",
) -> Any:
    """The paper's program as a Pyomo ConcreteModel, with firings at k = 1..horizon.

    The default horizon leaves room for all work in a row. With `start`, the variables hold that result.
    A project also has the `classic` and the `reduced` formulation.
    """
    from mbse2hfgt.solvers.workbench.building import program_of

    _check_formulation(formulation)
    model = model_for_work(model)
    with located(file=model.path or ""), without_collection():
        return program_of(model, _horizon(model, horizon), objective, start, formulation)


def describe(program: Any, rows: Any = None) -> Description:
    """Each family of a program with the paper's equation, its meaning and its size, and what the user has changed.

    After a solve it also has the rows that are tight, and what holds the finish. With `rows`, a family or one row, as
    a name or as Pyomo's object, it has just those. It is text, and shows itself in a notebook. A model stands
    for its program.
    """
    from mbse2hfgt.report.program import description_of

    with without_collection():
        return description_of(program if is_program(program) else build_hfnmcf(program), rows)


def solve(
    model_or_program: Any,
    *,
    solver: str = "auto",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    objective: str | None = None,
    formulation: str | None = None,
    horizon: int | str | None = None,
    threads: int | None = None,
    seed: int = 0,
    iterations: int | None = None,
    branches: str | None = None,
    repeat: Mapping[str, int] | None = None,
    progress: Listener | None = None,
) -> Result:
    """Schedule a Model, a Project, a Net or a System, or solve a program from `build_hfnmcf` as it now stands.

    If there is no schedule, the result's status says so, and nothing is raised. Ctrl-C ends the solve with the best
    schedule so far. A program's solution stays in its variables.

    - `objective` is `makespan`, `tardiness`, `cost`, `npv` or `levelling`.
    - `solver` is `auto`, `highs`, `cpsat`, `search`, or any solver that Pyomo knows. `formulation` chooses the program
      for HiGHS: `reduced`, `explicit` or `classic`.
    - `time_limit` is in seconds, or None for no limit. `threads` is all cores by default.
    - `iterations` runs the search alone, for so many schedules. With one thread and one `seed`, that repeats exactly.
    - `horizon` is the step before which all work must finish.
    - `branches` and `repeat` replace those that the model was read with.
    - `progress` is called, from any thread, with the best value, the bound and a note.
    """
    began = time.monotonic()
    check_options(solver, time_limit, formulation, threads, iterations)
    budget = Budget(began + (math.inf if time_limit is None else time_limit))
    settings = Settings(solver, "makespan", formulation, threads or available_cores(), seed, None, iterations)
    with stopping_on_interrupt(budget), without_collection():
        if is_program(model_or_program):
            if objective or horizon or branches or repeat:
                raise InputError(
                    "A program is solved as it stands",
                    "Give the objective and the horizon to `build_hfnmcf`, or solve the model instead",
                )
            result = _solve_program(model_or_program, settings, progress, budget)
        else:
            model = _in_case(model_for_work(model_or_program), branches, repeat)
            with located(file=model.path or ""):
                settings = replace(
                    settings, objective=objective_for(model, objective), horizon=_horizon(model, horizon)
                )
                settings = replace(settings, progress=in_users_terms(progress, settings.objective))
                result = (_solve_system if model.system else solve_model)(model, settings, budget)
        if solver == "auto" and not (formulation or iterations) and _lacked_cpsat(result):
            result.warnings.append(f"OR-Tools is not installed, so CP-SAT could not help. {_GETTING_CPSAT}.")
        if budget.stop.is_set() and result.status in ("feasible", "unknown"):
            result.warnings.append("Interrupted: this is the best that had been found.")
        elif (
            result.status == "unknown"
            and result.objective is None
            and not result.conflict
            and budget.left < 0.25 * (time_limit or 1)
        ):
            result.warnings.append(f"No schedule was found in time. Give a longer {Argument('time_limit')}.")
    return replace(result, seconds=time.monotonic() - began)


def _lacked_cpsat(result: Result) -> bool:
    """A general system, or a program whose solution is no schedule, would not have gone to it."""
    unsettled = result.status == "feasible" or (result.status == "unknown" and result.objective is None)
    return unsettled and not (result.model.system or has_cpsat())


def _solve_program(program: Any, settings: Settings, progress: Listener | None, budget: Budget) -> Result:
    from mbse2hfgt.solvers.program_results import program_result
    from mbse2hfgt.solvers.workbench.origin import origin_of

    origin = origin_of(program)
    if settings.formulation not in (None, origin.formulation):
        raise InputError(
            f"A program is solved as it stands, and this one is the {origin.formulation} one",
            f"Give {Argument('formulation')} to `build_hfnmcf`",
        )
    return program_result(program, replace(settings, progress=in_users_terms(progress, origin.objective)), budget)


def _solve_system(model: Model, settings: Settings, budget: Budget) -> Result:
    from mbse2hfgt.solvers.program_results import system_result

    return system_result(model, None, settings, budget)


def _in_case(model: Model, branches: str | None, repeat: Mapping[str, int] | None) -> Model:
    if branches is None and repeat is None:
        return model
    if model.source.activity is None:
        raise InputError(f"{Argument('branches')} and {Argument('repeat')} need an activity", "Leave them out")
    overrides = replace(
        model.overrides,
        branches=model.overrides.branches if branches is None else checked_branches(branches),
        repeat=model.overrides.repeat if repeat is None else repetitions(repeat),
    )
    if repeat is None:
        return replace(model, net=model.whole_net, unfolded=None, overrides=overrides)
    with located(file=model.path or ""):
        return assemble(model.source, overrides, list(model.warnings), model.path)


def check_options(
    solver: str,
    time_limit: float | None,
    formulation: str | None,
    threads: int | None,
    iterations: int | None,
) -> None:
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"The time limit is {time_limit}", "Give a number of seconds, 0 or more")
    if threads is not None and not 1 <= threads <= 1024:
        raise InputError(f"The number of threads is {threads}", "Give a number from 1 to 1024")
    if iterations is not None and (iterations < 1 or solver not in ("auto", "search") or formulation):
        raise InputError(
            f"{Argument('iterations')} is a number of schedules, 1 or more, for the search",
            f"Use it with {Argument('solver', 'search')}",
        )
    if formulation is not None:
        _check_formulation(formulation)
    if formulation and solver in ("cpsat", "search"):
        raise InputError(f"{Argument('formulation')} is for HiGHS, not for {solver}", "Leave one of the two out")
    if solver == "cpsat":
        _check_cpsat()
    if solver not in ENGINES:
        from mbse2hfgt.solvers.programs.other_solvers import check_solver

        check_solver(solver)


def _check_cpsat() -> None:
    if not has_cpsat():
        raise InputError(
            f"{Argument('solver', 'cpsat')} needs OR-Tools, which is not installed or does not load",
            f"Use {Argument('solver', 'auto')}, which works without it. {_GETTING_CPSAT}",
        )


def _check_formulation(formulation: str) -> None:
    if formulation not in FORMULATIONS:
        raise InputError(f"There is no formulation {formulation!r}", suggest(str(formulation), FORMULATIONS))


def _horizon(model: Model, horizon: int | str | None) -> int | None:
    """K. A number is K itself; a time with a unit is the latest finish, which is K - 1."""
    if horizon is None:
        return None
    scale = model.net.scale
    span = parse_span(str(horizon), scale.hours_per_day)
    if span is None or span.amount <= 0:
        raise InputError(
            f"The horizon {horizon!r} is not a positive time", "Give a number of steps, or a time such as 10d"
        )
    return int(span.amount) if not span.unit and span.amount.denominator == 1 else scale.steps(span) + 1


def in_users_terms(progress: Listener | None, objective: Objective) -> Callable[[Progress], None]:
    def tell(news: Progress) -> None:
        if progress:
            value, bound = (None if n is None or not math.isfinite(n) else reported(objective, n) for n in news[:2])
            progress(value, bound, news.note)

    return tell
