"""Runs HiGHS workers, and keeps the time limit from outside."""

from __future__ import annotations

import atexit
import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from mbse2hfgt.base.budget import Budget

_GRACE = 0.1  # seconds past the limit in which HiGHS may still hand in its bound


class Ending(NamedTuple):
    """`status` is "optimal", "infeasible", "stopped", or else what went wrong."""

    status: str
    bound: float = -math.inf


class _Worker:
    def __init__(self) -> None:
        script = Path(__file__).with_name("highs_worker.py")
        # -P keeps this folder off the worker's path; PYTHONPATH gives it the packages that this process sees.
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        self.process = subprocess.Popen(
            [sys.executable, "-P", str(script)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
        )
        self.owner = os.getpid()
        self.messages: queue.Queue[tuple[Any, ...]] = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as stream, contextlib.suppress(EOFError, pickle.UnpicklingError, OSError):
            while True:
                self.messages.put(pickle.load(stream))
        self.messages.put(("done", "The HiGHS process ended without an answer", -math.inf))

    def send(self, job: dict[str, Any]) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError):  # the listener reports a worker that has died
            pickle.dump(job, self.process.stdin)
            self.process.stdin.flush()

    def kill(self) -> None:
        assert self.process.stdin
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            self.process.stdin.close()


_idle: list[_Worker] = []
_lock = threading.Lock()


def _take_worker() -> _Worker:
    with _lock:
        while _idle:
            worker = _idle.pop()
            if worker.owner == os.getpid() and worker.process.poll() is None:
                return worker
    return _Worker()


def warm_up() -> None:
    """Let a worker load while the program is still being built."""
    _idle.append(_take_worker())


@atexit.register
def _dismiss() -> None:
    for worker in _idle:
        if worker.owner == os.getpid():
            worker.kill()


def run_highs(
    job: dict[str, Any], budget: Budget, solution: Callable[[Any], None], bound: Callable[[float], None]
) -> Ending:
    """Solve a compiled program, reporting each better solution and bound as it comes."""
    budget.check()
    worker, proven = _take_worker(), -math.inf
    try:
        worker.send(job | {"options": job["options"] | {"time_limit": budget.left}})
        while not budget.stop.is_set() and time.monotonic() < budget.deadline + _GRACE:
            try:
                kind, *content = worker.messages.get(timeout=0.02)
            except queue.Empty:
                continue
            if kind == "solution":
                solution(content[0])
            elif kind == "bound":
                bound(proven := content[0])
            else:
                _idle.append(worker)
                status = {"Optimal": "optimal", "Infeasible": "infeasible", "TimeLimit": "stopped"}
                return Ending(status.get(content[0], content[0]), content[1] if content[0] in status else proven)
    except BaseException:
        worker.kill()
        raise
    worker.kill()
    return Ending("stopped", proven)
