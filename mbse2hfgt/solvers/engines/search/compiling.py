"""Getting the compiled kernel without making a solve wait for it.

Run as a module, this compiles the kernel into numba's cache; with an argument, the one that has extras.
"""

from __future__ import annotations

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

from mbse2hfgt.hfgt.net import Arc, Net, Place, Transition
from mbse2hfgt.solvers.engines.search import kernel
from mbse2hfgt.solvers.engines.search.jobs import Encoding
from mbse2hfgt.solvers.engines.search.state import Population, Tuning, Work
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.windows import Windows

Kernel = Callable[..., tuple[int, int]]
_loaded: dict[bool, Kernel] = {}  # by whether it has extras
_compilers: dict[bool, subprocess.Popen[bytes]] = {}
_lock = threading.Lock()  # the solves of a sweep ask at the same time


class _NotCached(Exception):
    pass


class _Refusal(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is kernel.evolve:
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
        Work.of(jobs, pools, 0),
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
    """The kernel, or None while a process compiles it. That process carries on after this one has ended."""
    with _lock:
        if extras in _loaded:
            return _loaded[extras]
        if extras in _compilers and _compilers[extras].poll() is None:
            return None
        try:
            with event.install_listener("numba:compile", _Refusal()):
                return _compile(extras)
        except _NotCached:
            if extras in _compilers:  # it could not fill the cache
                return _compile(extras)
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(path or os.curdir for path in sys.path)}
        command, quiet = [sys.executable, "-P", "-m", __name__, *["extras"] * extras], subprocess.DEVNULL
        _compilers[extras] = subprocess.Popen(
            command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment, start_new_session=True
        )
        return None


if __name__ == "__main__":
    _compile(len(sys.argv) > 1)
