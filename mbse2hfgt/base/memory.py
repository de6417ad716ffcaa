"""Keeps Python's cycle collector from making large builds quadratic."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY = 1_000_000  # objects


@contextmanager
def without_collection() -> Iterator[None]:
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            _spare_the_young()
            gc.enable()


def _spare_the_young() -> None:
    """A large build would be looked through at once, and again as it ages. This makes it old without a look."""
    if gc.get_count()[0] > _MANY and not gc.get_freeze_count():
        gc.freeze()
        gc.unfreeze()
