"""Work on other threads.

Python's own thread pool refuses all work once the main thread has ended, though other threads may still be solving.
"""

from __future__ import annotations

import contextlib
import contextvars
import importlib
import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")


def on_threads(calls: Iterable[Callable[[], T]], count: int, *, daemon: bool = False) -> list[Future[T]]:
    """Start the calls in order, `count` at a time. One whose future is cancelled before its turn is left out."""
    waiting = deque((call, contextvars.copy_context(), Future[T]()) for call in calls)
    futures = [future for *_, future in waiting]

    def work() -> None:
        while True:
            try:
                call, context, future = waiting.popleft()
            except IndexError:
                return
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(context.run(call))
                except BaseException as fault:
                    future.set_exception(fault)

    for _ in range(min(count, len(futures))):
        threading.Thread(target=work, daemon=daemon).start()
    return futures


def on_thread(call: Callable[[], T], *, daemon: bool = False) -> Future[T]:
    return on_threads([call], 1, daemon=daemon)[0]


def prepare_for_late_imports() -> None:
    """Libraries that are loaded during a solve import Python's pools, which works only while the main thread runs."""
    with contextlib.suppress(RuntimeError):
        for name in ("thread", "process"):
            importlib.import_module(f"concurrent.futures.{name}")
