"""Solving from a thread, after a fork, without a cache, and under Ctrl-C."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import mbse2hfgt as hf
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.solvers.engines import cpsat

ROOT = Path(hf.__file__).parent.parent


def printed(script, *arguments, **environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    command = [sys.executable, "-c", script, *arguments]
    run = subprocess.run(command, capture_output=True, text=True, check=False, env=environment, timeout=300)
    assert "Traceback" not in run.stderr, run.stderr
    return run.stdout.split()


@pytest.mark.ortools
def test_a_thread_solves_after_the_main_thread_has_ended(example):
    script = """
import sys, threading, mbse2hfgt as hf
model = hf.read(sys.argv[1], availability={"crew": 6})
def work():
    threading.main_thread().join()
    for options in ({}, {"solver": "cpsat"}, {"solver": "search", "iterations": 500}, {"solver": "scip_direct"}):
        print(hf.solve(model, time_limit=None, **options).makespan)
    print(*[run.makespan for run in hf.sweep(model, {"crew": [7, 8]}).runs])
threading.Thread(target=work).start()
"""
    assert printed(script, example) == ["20", "20", "20", "20", "18", "15"]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork")
@pytest.mark.ortools
def test_a_child_solves_though_its_parent_was_loading_an_engine_and_has_workers(example):
    script = """
import contextlib, multiprocessing, sys, time, mbse2hfgt as hf
from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.solvers.loading import loaded
model = hf.read(sys.argv[1], availability={"crew": 6})
def work(solver):
    return hf.solve(model, solver=solver).status
print(work("highs"))
with contextlib.suppress(OutOfTime):
    loaded(lambda: time.sleep(1), Budget.of(0.1))
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(*pool.map(work, ["highs", "cpsat"]))
print(work("highs"))
"""
    assert printed(script, example) == ["optimal"] * 4


@pytest.mark.skipif(sys.platform == "win32", reason="no variable moves numba's folder there")
@pytest.mark.parametrize("temporary", ["free", "another user's"])
def test_code_compiles_where_no_usual_cache_can_be_written(tmp_path, temporary):
    (blocked := tmp_path / "__pycache__").touch()  # a file in place of the folder stops even an administrator
    (tmp_path / "tiny.py").write_text(
        "from mbse2hfgt.solvers.numba_cache import cached_jit\n@cached_jit()\ndef twice(n):\n    return 2 * n\n"
    )
    if temporary != "free":
        (folder := tmp_path / f"mbse2hfgt-cache-{os.getuid()}").mkdir()
        folder.chmod(0o777)
    script = "import sys; sys.path.append(sys.argv[1]); import tiny; print(tiny.twice(21))"
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    assert printed(script, tmp_path, TMPDIR=str(tmp_path), **places) == ["42"]
    assert bool(list(tmp_path.rglob("*.nbi"))) == (temporary == "free")


def hard():
    """No engine proves this in hours."""
    operands = [hf.Operand(f"r{n}", 17) for n in range(4)]
    tasks = [
        hf.Task(f"t{n}", 1 + n * 7 % 10, {f"r{r}": 1 + (n * n + 3 * r * n + r) % 11 for r in range(4)})
        for n in range(50)
    ]
    return hf.Project(tasks, [], operands)


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
def test_ctrl_c_is_heard_while_a_solver_runs(monkeypatch, solver):
    def interrupting(call):
        def wrapper(*arguments, **keywords):
            threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
            return call(*arguments, **keywords)

        return wrapper

    from mbse2hfgt.solvers.programs import pyomo_solving

    monkeypatch.setattr(pyomo_solving, "run_worker", interrupting(pyomo_solving.run_worker))
    monkeypatch.setattr(cpsat, "solved", interrupting(cpsat.solved))
    monkeypatch.setattr("mbse2hfgt.solvers.engines.search.engine.Search.ready", lambda *_: False)
    result = hf.solve(hard(), solver=solver, time_limit=None, threads=1)
    assert (result.status, "Interrupted" in result.warnings[-1]) == ("feasible", True)


def test_a_cpsat_that_does_not_stop_is_left_behind():
    class Deaf:
        def solve(self, model, listener):
            released.wait()

        def stop_search(self):
            pass

    released = threading.Event()
    try:
        assert cpsat.solved(Deaf(), None, Budget.of(0)) == "UNKNOWN"
    finally:
        released.set()
