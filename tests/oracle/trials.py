"""One random case on every engine, held against the oracles. Only `_patched` knows more than the public API."""

import contextlib
import itertools
import json
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from oracle import dispatch, free_edits, random_edits, token_game
from oracle.random_nets import wild_net
from oracle.random_projects import interrupted_project, wild_project
from oracle.specialists import SPECIALISTS
from support import exhaustive
from support.programs import broken_constraints

import mbse2hfgt as hf

ENGINES = {
    "auto": {},
    "highs": {"solver": "highs"},
    "cpsat": {"solver": "cpsat"},
    "search": {"solver": "search", "iterations": 300},
}
# One of these beside them, in turn. With "large", auto takes the engines that it has for a large project.
VARIANTS = {
    "explicit": {"formulation": "explicit"},
    "classic": {"formulation": "classic"},
    "large": {},
    "large, 2 threads": {"threads": 2},
    "short horizon": {"horizon": 6},
}
_PRECISION = 2e-9  # the docs promise one part in a billion, and results show nine digits
_REAL_PRECISION = 2e-6  # and one part in a million where amounts are real
_SECONDS = 10


class Trial(NamedTuple):
    family: str
    seed: int
    engine: str
    status: str  # or "refused" for an InputError
    fault: str = ""
    detail: str = ""


class Expected(NamedTuple):
    optimum: float | None
    value_of: Callable  # a result's value by the oracle, or None if its schedule is wrong
    sign: int = 1  # -1 where the value is maximised
    precision: float = _PRECISION


@contextlib.contextmanager
def _patched(engine, unaided):
    """An `unaided` engine gets no schedule from the heuristic. Explaining a conflict would take most of the time."""
    large = engine.startswith("large")
    with contextlib.ExitStack() as stack:
        stack.enter_context(mock.patch("mbse2hfgt.solvers.conflicts.explain", lambda *_: []))
        for name in ("failing_conditions", "explain_edits"):
            stack.enter_context(mock.patch(f"mbse2hfgt.solvers.program_results.{name}", lambda *_, **__: []))
        if unaided and engine != "auto" and not large:
            for method in ("first", "run"):
                stack.enter_context(mock.patch(f"mbse2hfgt.solvers.engines.heuristic.Heuristic.{method}"))
        if large:
            stack.enter_context(mock.patch("mbse2hfgt.solvers.engines.portfolio._SMALL_JOBS", 0))
        if engine in SPECIALISTS:
            stack.enter_context(mock.patch("mbse2hfgt.solvers.engines.portfolio.Portfolio._auto", SPECIALISTS[engine]))
        yield


def _beyond(first, second, precision=_PRECISION):
    """Whether the first is higher than the second. Whole numbers that a float can hold are compared exactly."""
    whole = all(number == int(number) and abs(number) < 2**53 for number in (first, second))
    return (
        first > second
        if whole and precision == _PRECISION
        else first - second > precision * max(abs(first), abs(second))
    )


def fault_of(result, expected):
    optimum, sign, beyond = expected.optimum, expected.sign, partial(_beyond, precision=expected.precision)
    if result.makespan is not None:
        value = expected.value_of(result)
        if value is None:
            return "wrong schedule"
        if optimum is None or beyond(sign * optimum, sign * value):
            return "better than the oracle"
        if result.status == "optimal" and beyond(sign * value, sign * optimum):
            return "false optimal"
        if beyond(value, result.objective) or beyond(result.objective, value):
            return "wrong value"
    if optimum is not None and result.status == "infeasible":
        return "false infeasible"
    if optimum is not None and result.bound is not None and beyond(sign * result.bound, sign * optimum):
        return "bound past the optimum"
    return "voided proof" if any("void" in warning for warning in result.warnings) else ""


def _tried(family, seed, engine, thing, options, expected):
    try:
        with _patched(engine, unaided=seed % 2):
            result = hf.solve(
                thing, **{"threads": 1, "time_limit": 1 if engine.startswith("large") else _SECONDS} | options
            )
    except hf.InputError as error:
        return Trial(family, seed, engine, "refused", detail=str(error))
    except Exception as error:
        return Trial(family, seed, engine, "unknown", "exception", repr(error))
    detail = f"{options.get('objective', '')} {result.objective}, bound {result.bound}, optimum "
    detail += f"{expected.optimum and float(expected.optimum)} {result.warnings}"
    return Trial(family, seed, engine, result.status, fault_of(result, expected), detail)


def _read(project):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "project.json")).write_text(json.dumps(project))
        return hf.read(path)


def _value_of(project, objective, keeps=lambda runs: True):
    def value_of(result):
        runs = exhaustive.runs_of(project, result)
        return (
            exhaustive.value(project, objective, runs) if exhaustive.is_valid(project, runs) and keeps(runs) else None
        )

    return value_of


def project_trials(seed, solvers=(), family="projects"):
    """With `solvers`, those Pyomo solvers are tried in place of the engines."""
    project, objective = (wild_project if family == "projects" else interrupted_project)(seed)
    few = len(project["activities"]) < 4
    optimum = exhaustive.optimum(project, objective, last_start=40 if "calendars" in project or few else 22)
    expected = Expected(optimum, _value_of(project, objective), -1 if objective == "npv" else 1)
    model, variant = _read(project), list(VARIANTS)[seed % len(VARIANTS)]
    engines = {name: {"solver": name} for name in solvers} or ENGINES | {variant: VARIANTS[variant]}
    engines |= {} if solvers else {name: {} for name in SPECIALISTS}
    return [
        _tried(family, seed, engine, model, options | {"objective": objective}, expected)
        for engine, options in engines.items()
    ]


def as_net(net):
    places = [hf.Place(id, **facts) for id, facts in net["places"].items()]
    transitions, arcs = [], []
    for id, t in net["transitions"].items():
        facts = {key: tuple(t[key]) if key == "triggers" else t[key] for key in t.keys() - {"takes", "gives"}}
        transitions.append(hf.Transition(id, **facts))
        arcs += [hf.Arc(p, id, n, output=side == "gives") for side in ("takes", "gives") for p, n in t[side].items()]
    return hf.Net(places, transitions, arcs)


def _playable_net(seed):
    """About one net in ten has too many states for the token game. Another is drawn in its place."""
    for attempt in itertools.count():
        net, objective = wild_net(f"{seed}, {attempt}")
        with contextlib.suppress(token_game.TooMany):
            return net, objective, token_game.optimum(net, objective)
    raise AssertionError


def net_trials(seed, solvers=()):
    net, objective, optimum = _playable_net(seed)

    def value_of(result):
        firings = [(run.id, run.start) for run in result.activities]
        return token_game.value(net, objective, firings) if token_game.is_valid(net, firings) else None

    expected = Expected(optimum, value_of)
    engines = {name: {"solver": name} for name in solvers} or {name: ENGINES[name] for name in ("auto", "cpsat")}
    trials = [
        _tried("nets", seed, engine, as_net(net), options | {"objective": objective}, expected)
        for engine, options in engines.items()
    ]
    if not solvers:
        program = hf.build_hfnmcf(as_net(net), [None, 4, 9][seed % 3], objective=objective)
        trials.append(_tried("nets", seed, "program", program, {"time_limit": 2}, expected))
    return trials


def edit_trials(seed, solvers=()):
    project, objective, horizon = random_edits.editable_project(seed)
    program = hf.build_hfnmcf(_read(project), horizon, objective=objective)
    edits, unit = random_edits.edit(program, project, seed), random_edits.own_objective(program, seed)

    def keeps(runs):
        return all(edit.keeps(runs) for edit in edits)

    if unit is None:
        expected = Expected(exhaustive.optimum(project, objective, 24, keeps), _value_of(project, objective, keeps))
    else:
        expected = _latest_start(project, keeps, unit, len(program.k))
    names = " ".join(edit.name for edit in edits)
    trials = [_tried("edits", seed, name, program, {"solver": name}, expected) for name in solvers or ["auto"]]
    if not solvers and all(edit.plain for edit in edits) and unit != 1e-7:
        trials.append(_against_pyomo("edits", seed, "auto, by Pyomo", program, {}))
    return [trial._replace(detail=f"{names}: {trial.detail}") for trial in trials]


def _against_pyomo(family, seed, engine, program, options, longer=None):
    """The solve must leave the optimum that Pyomo finds for the same program. A proof must hold of a `longer` one."""
    optimum, fault = free_edits.by_pyomo(program), ""
    try:
        with _patched(engine, unaided=False):
            result = hf.solve(program, **{"threads": 1, "time_limit": _SECONDS} | options)
    except hf.InputError as error:
        return Trial(family, seed, engine, "refused", detail=str(error))
    except Exception as error:
        return Trial(family, seed, engine, "unknown", "exception", repr(error))
    value = None if result.objective is None else free_edits.value_in(program)
    if not _agree(value, optimum):
        fault = "not what Pyomo finds"
    elif value is not None and broken_constraints(program):
        fault = f"breaks {broken_constraints(program)[0]}"
    elif any("void" in warning or "refused" in warning for warning in result.warnings):
        fault = "refused or voided"
    elif longer and result.status == "infeasible" and free_edits.by_pyomo(longer()) is not None:
        fault = "false infeasible"
    elif longer and result.status == "optimal" and result.objective_name != "custom":
        fault = "" if _agree(free_edits.by_pyomo(longer()), value) else "false optimal"
    return Trial(family, seed, engine, result.status, fault, f"{value}, by Pyomo {optimum} {result.warnings}")


def _agree(value, other):
    return value is other if None in (value, other) else abs(value - other) <= 1e-5 * max(1, abs(other))


def program_trials(seed, solvers=()):
    project, objective, horizon, formulation = free_edits.free_project(seed)
    model = _read(project)

    def edited(horizon):
        program = hf.build_hfnmcf(model, horizon, objective=objective, formulation=formulation)
        return program, free_edits.edit(program, model.net, seed)

    try:
        program, names = edited(horizon)
    except hf.InputError as error:
        return [Trial("programs", seed, "auto", "refused", detail=str(error))]
    # On a shorter horizon the edits would name other steps, and a family that is turned off may not be there.
    comparable = len(program.k) >= free_edits.STEPS and "turned_off" not in names
    longer = (lambda: edited(len(program.k) + 12)[0]) if comparable else None
    engines = solvers or ["auto", *[["highs"], ["cpsat"], ["large"], [], []][seed % 5]]
    trials = [
        _against_pyomo(
            "programs", seed, name, program, {"time_limit": 2} if name == "large" else {"solver": name}, longer
        )
        for name in engines
    ]
    return [trial._replace(detail=f"{formulation} {objective} {names}: {trial.detail}") for trial in trials]


def _latest_start(project, keeps, unit, horizon):
    """The user's own objective is one over the program's horizon. Only `infeasible` speaks of longer ones too."""
    within, is_right = project | {"deadline": horizon - 1}, _value_of(project, "makespan", keeps)

    def possible(step):
        return exhaustive.optimum(within, keeps=lambda runs: runs["B"].start == step and keeps(runs)) is not None

    def value_of(result):
        return None if is_right(result) is None else unit * exhaustive.runs_of(project, result)["B"].start

    latest = next(filter(possible, reversed(range(horizon))), None)
    if latest is None and exhaustive.optimum(project, keeps=keeps) is not None:
        latest = 0
    return Expected(None if latest is None else unit * latest, value_of, -1)


def system_trials(seed, solvers=()):
    plants, demands = dispatch.wild_dispatch(seed)
    capabilities = [
        hf.Capability(f"plant{n}", "bus", outputs={"power": 1}, firings=hf.Firings(hf.Quantity(**plant)))
        for n, plant in enumerate(plants)
    ]
    load = hf.Capability("load", "bus", inputs={"power": 1}, firings=hf.Firings(hf.Quantity(given=demands)))
    bus = hf.Resource("bus", count=None, markings={"power": hf.Quantity(upper=0)})
    system = hf.System(hf.Enterprise([bus], [*capabilities, load]), horizon=len(demands))

    def value_of(result):
        amounts = {(flow.id, flow.start): flow.amount for flow in result.flows}
        steps = [[amounts.get((c.id, step), 0) for c in capabilities] for step in range(len(demands))]
        valid = all(dispatch.is_valid(plants, *step) for step in zip(demands, steps, strict=True))
        return sum(dispatch.value(plants, outputs) for outputs in steps) if valid else None

    expected = Expected(dispatch.optimum(plants, demands), value_of, precision=_REAL_PRECISION)
    return [_tried("systems", seed, name, system, {"solver": name}, expected) for name in solvers or ["auto"]]


FAMILIES = {
    "projects": project_trials,
    "interrupted": partial(project_trials, family="interrupted"),
    "nets": net_trials,
    "edits": edit_trials,
    "programs": program_trials,
    "systems": system_trials,
}
