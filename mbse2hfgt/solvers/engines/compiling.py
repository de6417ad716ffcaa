"""Getting a compiled kernel without making a solve wait for it.

Run as a module, this compiles the kernels that it is given by name into numba's cache.
"""

from __future__ import annotations

import contextlib
import importlib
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
from mbse2hfgt.base.windows import in_background
from mbse2hfgt.solvers.loading import lock_against_forks
from mbse2hfgt.solvers.numba_cache import has_cache

Kernel = Callable[..., Any]
# For each kernel, the module and the function that give it with a sample of its arguments.
_SAMPLES = {
    "search": ("search.samples", "plain"),
    "extras": ("search.samples", "with_extras"),
    "breaks": ("search.samples", "with_breaks"),
    "starter": ("starter.kernel", "sample"),
    "lags": ("lags.kernel", "sample"),
    "sets": ("preemptive.kernel", "sample"),
}
_loaded: dict[str, Kernel] = {}
_processes: dict[str, subprocess.Popen[bytes]] = {}
_threads: dict[str, Future[Kernel]] = {}
_compiling_here = lock_against_forks()


class _NotCached(Exception):
    pass


class _Refusal(event.Listener):  # type: ignore[misc]
    """Stops this thread from compiling the function."""

    def __init__(self, function: Any) -> None:
        self.function, self.thread = function, threading.get_ident()

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is self.function and threading.get_ident() == self.thread:
            raise _NotCached

    def on_end(self, ended: Any) -> None:
        """Numba requires both methods."""


def _sample(name: str) -> tuple[Any, tuple[Any, ...]]:
    module, giver = _SAMPLES[name]
    function, arguments = getattr(importlib.import_module(f"{__package__}.{module}"), giver)()
    return function, tuple(map(numba.typeof, arguments))


def _compile(name: str) -> Kernel:
    """The entry point for one signature, which spares each call numba's look at the types."""
    function, types = _sample(name)
    _loaded[name] = function.compile(types)
    return _loaded[name]


def cached_kernel(name: str) -> Kernel | None:
    """The kernel, or None while it is being compiled. A process does that, and carries on after this one has ended."""
    if name in _loaded:
        return _loaded[name]
    if compiling := _threads.get(name):
        return compiling.result() if compiling.done() else None
    process = _processes.get(name)
    if (process and process.poll() is None) or _compiling_here.locked():  # numba does one thing at a time
        return None
    function = _sample(name)[0]
    with contextlib.suppress(_NotCached), event.install_listener("numba:compile", _Refusal(function)):
        return _compile(name)
    if process or not has_cache(function):  # no other process can hand it over
        _threads[name] = on_thread(partial(compiled_here, name), daemon=True)
        return None
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    command, quiet = [sys.executable, "-P", "-m", __name__, name], subprocess.DEVNULL
    _processes[name] = subprocess.Popen(
        command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment, **in_background()
    )
    return None


def compiled_here(name: str) -> Kernel:
    """The kernel, however long that takes."""
    with _compiling_here:
        try:
            return _compile(name)
        except OSError:  # it is compiled, and could not be saved
            return _compile(name)


def _forget_compilers() -> None:
    _processes.clear()
    _threads.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_compilers)

if __name__ == "__main__":
    for wanted in sys.argv[1:]:
        _compile(wanted)
