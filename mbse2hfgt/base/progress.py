"""What long reading or writing is busy with, for whoever wants to show it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Share = Callable[[], float]
_steps: ContextVar[list[tuple[str, Share | None]] | None] = ContextVar("steps", default=None)


def announce(step: str, share: Share | None = None) -> None:
    """Name the step that begins. Its `share` that is done is asked for only when it is shown, from any thread."""
    if (steps := _steps.get()) is not None:
        steps[0] = step, share


@contextmanager
def watching() -> Iterator[Callable[[], str]]:
    """Gives the words for the step that the work inside has come to."""
    steps: list[tuple[str, Share | None]] = [("", None)]

    def words() -> str:
        step, share = steps[0]
        return f"{step} {share():.0%}" if share else step

    token = _steps.set(steps)
    try:
        yield words
    finally:
        _steps.reset(token)
