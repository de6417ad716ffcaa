"""Getting the compiled kernel without making a solve wait for it.

Run as a module, this compiles the kernel into numba's cache; with an argument, the one that has extras.
"""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any

import numba
from numba.core import event

from mbse2hfgt.base.threads import on_thread
from mbse2hfgt.hfgt.net import Arc, Net, Place, Transition
from mbse2hfgt.solvers.engines.search import kernel
from mbse2hfgt.solvers.engines.search.jobs import Encoding
from mbse2hfgt.solvers.engines.search.state import Population, SearchBuffers, Tuning
from mbse2hfgt.solvers.loading import lock_against_forks
from mbse2hfgt.solvers.numba_cache import has_cache
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.windows import Windows

Kernel = Callable[..., tuple[int, int]]
_loaded: dict[bool, Kernel] = {}  # by whether it has extras
_processes: dict[bool, subprocess.Popen[bytes]] = {}
_threads: dict[bool, Future[Kernel]] = {}
_compiling_here = lock_against_forks()


class _NotCached(Exception):
    pass


class _Refusal(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self.thread = threading.get_ident()

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is kernel.evolve and threading.get_ident() == self.thread:
            raise _NotCached

    def on_end(self, ended: Any) -> None:
        """Numba requires both methods."""


def _compile(extras: bool) -> Kernel:
    """The entry point for one signature, which spares each call numba's look at the types."""
    stock = Place("stock", operand=True, changes=[(1, 1)])
    problem = presolve(Net([stock], [Transition("any", 1, least=1, most=1)], [Arc("stock", "any")] * extras))
    assert problem
    encoding = Encoding(problem, Windows(problem))
    jobs, pools = encoding.jobs, encoding.pools
    members = Population.of(jobs, 1)
    arguments = (
        jobs,
        encoding.extras,
        pools,
        SearchBuffers.of(jobs, pools, 0),
        members,
        members,
        members,
        1,
        0.0,
        0.0,
        Tuning(),
    )
    _loaded[extras] = kernel.evolve.compile(tuple(map(numba.typeof, arguments)))
    return _loaded[extras]


def cached_kernel(extras: bool) -> Kernel | None:
    """The kernel, or None while it is being compiled. A process does that, and carries on after this one has ended."""
    if extras in _loaded:
        return _loaded[extras]
    if compiling := _threads.get(extras):
        return compiling.result() if compiling.done() else None
    process = _processes.get(extras)
    if (process and process.poll() is None) or _compiling_here.locked():  # numba does one thing at a time
        return None
    with contextlib.suppress(_NotCached), event.install_listener("numba:compile", _Refusal()):
        return _compile(extras)
    if process or not has_cache(kernel.evolve):  # no other process can hand it over
        _threads[extras] = on_thread(partial(_compile_here, extras), daemon=True)
        return None
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(path or os.curdir for path in sys.path)}
    command, quiet = [sys.executable, "-P", "-m", __name__, *["extras"] * extras], subprocess.DEVNULL
    _processes[extras] = subprocess.Popen(
        command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment, start_new_session=True
    )
    return None


def _compile_here(extras: bool) -> Kernel:
    with _compiling_here:
        try:
            return _compile(extras)
        except OSError:  # it is compiled, and could not be saved
            return _compile(extras)


def _forget_compilers() -> None:
    _processes.clear()
    _threads.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_compilers)

if __name__ == "__main__":
    _compile(len(sys.argv) > 1)
