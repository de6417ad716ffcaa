"""Runs solvers in worker processes, and keeps the time limit from outside."""

from __future__ import annotations

import atexit
import contextlib
import math
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, NamedTuple

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.threads import on_thread
from mbse2hfgt.base.windows import in_background
from mbse2hfgt.solvers.loading import lock_against_forks

Kind = Literal["highs_worker", "pyomo_worker"]
# Seconds past the end in which a solver may still answer. HiGHS reports as it goes, and the others only at their end.
_GRACE = {"highs_worker": 0.1, "pyomo_worker": 0.5}


class Report(NamedTuple):
    """A solver's last word. It has `finished` if it has looked at everything, and an infinite bound if in vain."""

    finished: bool = False
    bound: float = -math.inf
    fault: str = ""
    duals: Any = None  # by row, if the job asked for them


class _Process:
    def __init__(self, kind: Kind) -> None:
        self.kind, self.environment = kind, dict(os.environ)
        # A killed solver leaves its files behind, so they get a folder of their own.
        self._scratch: list[str] = []
        with contextlib.suppress(OSError):  # not every solver needs files
            self._scratch = [tempfile.mkdtemp(prefix="mbse2hfgt-")] if kind == "pyomo_worker" else []
        # -P keeps this folder off the worker's path; PYTHONPATH gives it the packages that this process sees.
        environment = self.environment | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, filter(None, sys.path)))}
        if self._scratch:
            environment["TMPDIR"] = self._scratch[0]
        scripts = [str(Path(__file__).with_name(f"{name}.py")) for name in ("worker_main", kind)]
        self.process = subprocess.Popen(
            [sys.executable, "-P", *scripts, *self._scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            # So the programs that it starts can be stopped with it. They may look for a licence in this folder.
            **in_background(here=kind == "pyomo_worker"),
        )
        self.messages: queue.Queue[tuple[Any, ...]] = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as stream, contextlib.suppress(EOFError, pickle.UnpicklingError, OSError):
            while True:
                self.messages.put(pickle.load(stream))
        self.messages.put(("done", *Report(fault="its process ended without an answer")))

    def send(self, job: dict[str, Any]) -> None:
        """On a thread, as a large job waits in the pipe while the worker is loading."""

        def write() -> None:
            assert self.process.stdin
            with contextlib.suppress(OSError, ValueError):  # the listener reports a worker that has died
                pickle.dump(job, self.process.stdin)
                self.process.stdin.flush()

        threading.Thread(target=write, daemon=True).start()

    def interrupt(self) -> None:
        """Most solvers answer Ctrl-C with their best solution."""
        if self.kind == "pyomo_worker" and hasattr(os, "killpg"):
            with contextlib.suppress(OSError):
                os.killpg(self.process.pid, signal.SIGINT)

    def rest(self) -> None:
        _idle.append(self)

    def kill(self) -> None:
        assert self.process.stdin
        if hasattr(os, "killpg") and self.process.returncode is None:
            with contextlib.suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            self.process.stdin.close()
        for folder in self._scratch:
            shutil.rmtree(folder, ignore_errors=True)


class _Thread:
    """For a solver that the user's script has registered, which no other process knows. It can only be left."""

    kind: Kind = "pyomo_worker"

    def __init__(self) -> None:
        self.messages: queue.Queue[tuple[Any, ...]] = queue.Queue()

    def send(self, job: dict[str, Any]) -> None:
        from mbse2hfgt.solvers.programs.pyomo_worker import solve

        def work() -> None:
            try:
                solve(job, lambda *message: self.messages.put(message))
            except Exception as error:
                self.messages.put(("done", *Report(fault=f"{type(error).__name__}: {error}")))

        on_thread(work, daemon=True)

    def kill(self) -> None:
        """A thread cannot be interrupted, kept or killed."""

    interrupt = rest = kill


_idle: list[_Process] = []
_inherited: list[_Process] = []  # the parent's after a fork, held so that their pipes are left alone
_lock = lock_against_forks()


def _disown() -> None:
    _inherited.extend(_idle)
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)


def _take(kind: Kind) -> _Process:
    with _lock:
        for worker in [worker for worker in _idle if worker.kind == kind]:
            _idle.remove(worker)
            # Other solvers are found through the environment, and their licences too.
            if worker.process.poll() is None and (kind == "highs_worker" or worker.environment == dict(os.environ)):
                return worker
            worker.kill()
    return _Process(kind)


def warm_up(kind: Kind = "highs_worker") -> None:
    """Let a worker load while the program is still being built."""
    _take(kind).rest()


@atexit.register
def _dismiss() -> None:
    for worker in _idle:
        worker.kill()


def run_worker(
    kind: Kind | None,
    job: dict[str, Any],
    budget: Budget,
    solution: Callable[[Any], None] = lambda values: None,
    bound: Callable[[float], None] = lambda value: None,
) -> Report:
    """Solve a job, reporting each better solution and bound as it comes. Without a kind, it runs in this process."""
    budget.check()
    worker, proven, last_call = _take(kind) if kind else _Thread(), -math.inf, math.inf
    try:
        worker.send(job)
        while time.monotonic() < last_call:
            if last_call == math.inf and not budget.left:
                last_call = time.monotonic() + _GRACE[worker.kind]
                worker.interrupt()
            try:
                message, *content = worker.messages.get(timeout=0.02)
            except queue.Empty:
                continue
            if message == "solution":
                solution(content[0])
            elif message == "bound":
                bound(proven := content[0])
            else:
                worker.rest()
                report = Report(*content)
                # What an interrupted solver says of its search is not to be relied on.
                return Report() if last_call < math.inf and worker.kind == "pyomo_worker" else report
    except BaseException:
        worker.kill()
        raise
    worker.kill()
    return Report(bound=proven)
