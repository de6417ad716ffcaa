"""Loading an engine takes up to seconds and cannot be interrupted, so it is done on a thread that can be left."""

from __future__ import annotations

import importlib
import os
import threading
from collections.abc import Callable
from concurrent.futures import wait
from typing import TypeVar

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.threads import on_thread

T = TypeVar("T")
_PATIENCE = 0.05  # seconds in which an engine that is loaded already answers


def has_cpsat() -> bool:
    """OR-Tools has no wheel for some systems. This loads its libraries on Windows, and elsewhere next to nothing."""
    try:
        importlib.import_module("ortools.sat.python")
    except (ImportError, OSError):
        return False
    return True


def lock_against_forks() -> threading.Lock:
    """A lock that a fork waits for. Else the child would get the work half done, and no thread to finish it."""
    lock = threading.Lock()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release)
    return lock


_one_at_a_time = lock_against_forks()


def loaded(load: Callable[[], T], budget: Budget) -> T:
    """What `load` returns, or OutOfTime. It then runs on, which the next solve gains by."""
    budget.check()

    def guarded() -> T:
        with _one_at_a_time:
            return load()

    future = on_thread(guarded)
    while not wait([future], _PATIENCE).done:
        budget.check()
    return future.result()
