"""Pyomo logs to standard output, where a command's answer goes."""

from __future__ import annotations

import contextlib
import logging
import threading
from collections.abc import Iterator


@contextlib.contextmanager
def without_pyomo_log() -> Iterator[None]:
    """Keep what Pyomo logs on this thread off the terminal. What matters of it is also raised."""
    thread, handlers = threading.get_ident(), list(logging.getLogger("pyomo").handlers)

    def is_of_another_thread(record: logging.LogRecord) -> bool:
        return record.thread != thread

    for handler in handlers:
        handler.addFilter(is_of_another_thread)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(is_of_another_thread)
