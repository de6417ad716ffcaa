"""Solvers other than HiGHS: their options, their limits, their logs and how far they are believed."""

import os
import random
import shutil
import signal
import subprocess
import sys
import time

import pyomo.environ as pyo
import pytest
from pyomo.opt import SolverResults, TerminationCondition

import mbse2hfgt as hf

PROGRAMS = {"cbc": "cbc", "glpk": "glpsol"}


def need(solver):
    if solver in PROGRAMS and not shutil.which(PROGRAMS[solver]):
        pytest.skip(f"{solver} is not installed")


@pytest.fixture(params=["cbc", "glpk", "scip_direct", "scip_persistent", "appsi_highs"])
def solver(request):
    need(request.param)
    return request.param


@pytest.fixture
def tight(example):
    """The first bound is below the optimum of 20, so the proof is the solver's."""
    return hf.read(example, availability={"crew": 6})


def endless():
    """A market split: solutions come at once, and no proof for hours."""
    x, rng = hf.build_hfnmcf(hf.Project([hf.Task("A", 2)])), random.Random(1)
    x.pick = pyo.Var(range(50), within=pyo.Binary)
    x.miss = pyo.Var(range(6), within=pyo.NonNegativeReals)
    x.shares = pyo.ConstraintList()
    for miss in x.miss.values():
        sizes = [rng.randrange(100) for _ in x.pick]
        x.shares.add(sum(size * x.pick[n] for n, size in enumerate(sizes)) + miss == sum(sizes) // 2)
    x.Z.expr += sum(x.miss.values())
    return x


def test_it_proves_and_prints_nothing(tight, solver, capfd):
    result = hf.solve(tight, solver=solver)
    assert (result.status, result.makespan, result.solver, result.warnings) == ("optimal", 20, solver, [])
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_it_hands_in_its_best_at_the_limit(tight, solver, capfd):
    hf.solve(tight, solver=solver, time_limit=0)  # so that it has loaded
    result = hf.solve(endless(), solver=solver, time_limit=2, threads=1)
    assert (result.status, result.warnings, capfd.readouterr().out) == ("feasible", [], "")


def test_ordered_sets_and_nonlinear_rows_reach_a_solver_that_takes_them():
    x = hf.build_hfnmcf(hf.Project([hf.Task("A", 2)]), 9)
    x.least = pyo.Param(initialize=9, mutable=True)
    x.pair = pyo.Var([1, 2], bounds=(0, 6))
    x.one = pyo.SOSConstraint(var=x.pair, sos=1)
    x.squares = pyo.Expression(expr=x.pair[1] ** 2 + x.pair[2] ** 2)
    x.far = pyo.Constraint(expr=x.squares >= x.least)
    x.late = pyo.Constraint(expr=sum((k - 1) * x.U_minus["A", k] for k in x.k) >= x.pair[1] + x.pair[2])
    result = hf.solve(x, solver="scip_direct")
    assert (result.status, result.makespan) == ("optimal", 5)


@pytest.fixture
def wrapped(tmp_path, monkeypatch):
    """Puts a shell script in front of a solver's program. Its version is still the real program's."""

    def wrap(solver, script):
        need(solver)
        real, path = shutil.which(PROGRAMS[solver]), tmp_path / PROGRAMS[solver]
        path.write_text(f'#!/bin/sh\ncase "$*" in *.lp*) {script};; esac\nexec {real} "$@"\n')
        path.chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    return wrap


@pytest.mark.parametrize(
    ("name", "words"), [("cbc", ["-sec 2", "-threads 2", "-randomCbcSeed 8"]), ("glpk", ["--tmlim 2", "--seed 8"])]
)
def test_the_options_reach_the_program(tight, tmp_path, wrapped, name, words):
    wrapped(name, f'echo "$*" > {tmp_path}/called')
    hf.solve(tight, solver=name, time_limit=29.9, threads=2, seed=7)
    assert [word for word in words if word not in (tmp_path / "called").read_text()] == []


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True, check=False).stdout
    return state.strip()[:1] not in ("", "Z")


@pytest.mark.parametrize("by", ["the limit", "Ctrl-C"])
@pytest.mark.slow
def test_a_program_that_never_ends_is_killed_and_the_best_schedule_is_kept(tight, tmp_path, wrapped, by):
    interrupt = f"kill -INT {os.getpid()};" if by == "Ctrl-C" else ""
    wrapped("cbc", f"trap '' INT; echo $$ > {tmp_path}/pid; {interrupt} exec sleep 600")
    hf.solve(tight, solver="cbc", time_limit=0)
    result = hf.solve(tight, solver="cbc", time_limit=None if interrupt else 2)
    assert (result.status, result.makespan >= 20, bool(result.warnings)) == ("feasible", True, bool(interrupt))
    assert not is_running((tmp_path / "pid").read_text().strip())
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.fixture
def registered():
    """Registers a solver that says "infeasible" after a share of its time, and keeps the options that it got."""
    names = []

    def register(name, time_option="timelimit", share=0):
        given = {}

        class Pessimist:
            options = given

            def __init__(self, **_):
                pass

            def available(self, exception_flag):
                return True

            def solve(self, model, **keywords):
                time.sleep(share * (given | keywords)[time_option])
                results = SolverResults()
                results.solver.termination_condition = TerminationCondition.infeasible
                return results

        names.append(name)
        pyo.SolverFactory.register(name)(Pessimist)
        return given

    yield register
    for name in names:
        pyo.SolverFactory.unregister(name)


@pytest.mark.parametrize(
    ("name", "limit", "threads", "seed"),
    [
        ("gurobi_mine", "TimeLimit", "Threads", "Seed"),
        ("cplex_mine", "timelimit", "threads", "randomseed"),
        ("scip_mine", "limits/time", "lp/threads", "randomization/randomseedshift"),
    ],
)
def test_each_solver_gets_the_options_under_its_own_names(tight, registered, name, limit, threads, seed):
    options = registered(name, limit)
    hf.solve(tight, solver=name, time_limit=30, threads=3, seed=7)
    assert (0 < options[limit] < 30, options[threads], options[seed]) == (True, 3, 8)


@pytest.mark.parametrize(("name", "option", "share"), [("cbc_mine", "sec", 0.7), ("local", "timelimit", 0)])
def test_infeasible_is_no_proof_near_the_limit_or_from_an_unknown_solver(tight, registered, name, option, share):
    registered(name, option, share)
    assert hf.solve(tight, solver=name, time_limit=1.5).status == "feasible"
    assert hf.solve(hf.build_hfnmcf(tight), solver=name, time_limit=1.5).status == "feasible"


def test_pyomos_log_stays_out_of_the_json(tmp_path):
    (tmp_path / "free.csv").write_text("id,duration,predecessors,cost\nA,2,,0\nB,3,A,0\n")
    command = [sys.executable, "-m", "mbse2hfgt", "solve", tmp_path / "free.csv", "--objective", "cost", "--json"]
    run = subprocess.run([*command, "-o", tmp_path / "z.mps"], capture_output=True, text=True, check=True)
    assert [line[0] for line in run.stdout.splitlines()] == ["{"]


@pytest.mark.parametrize("name", ["highs", "glpk", "cbc"])
@pytest.mark.parametrize(("sense", "unit"), [(pyo.minimize, 1), (pyo.maximize, 1e-6)])
def test_duals_come_back_in_the_users_units(name, sense, unit):
    """The cheaper y runs out at 1, so each further unit of need costs 5, and each of y saves 2."""
    need(name)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(x := hf.build_hfnmcf(hf.Project([hf.Task("A", 2)])))
    x.y, x.z = pyo.Var(within=pyo.NonNegativeReals), pyo.Var(within=pyo.NonNegativeReals)
    x.need, x.supply = pyo.Constraint(expr=unit * (x.y + x.z) >= unit * 4), pyo.Constraint(expr=x.y <= 1)
    x.Z.deactivate()
    x.own = pyo.Objective(expr=int(sense) * (3 * x.y + 5 * x.z), sense=sense)
    x.dual, x.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert "Nothing was put into 'rc':" in hf.solve(x, solver=name).warnings[-1]
    assert (x.dual[x.need], x.dual[x.supply]) == pytest.approx((sense * 5 / unit, sense * -2))
