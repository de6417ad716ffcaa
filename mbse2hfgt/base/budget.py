"""The time that a solve may take, and the ways to end it early."""

from __future__ import annotations

import contextlib
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

_STRETCH_SECONDS, _STRETCH_SHARE = 0.9, 0.09
_MOST_KEPT = 0.5


class OutOfTime(Exception):
    """Raised inside long loops; the solve that catches it returns what it has."""


@dataclass(frozen=True)
class Budget:
    deadline: float = math.inf  # on time.monotonic
    stop: threading.Event = field(default_factory=threading.Event)  # set by Ctrl-C
    ends: tuple[Callable[[], bool], ...] = ()
    cutoff: float = math.inf  # a little later: by then even the steps that lead to a first schedule are given up

    @staticmethod
    def of(seconds: float | None) -> Budget:
        return Budget(math.inf if seconds is None else time.monotonic() + seconds)

    @property
    def left(self) -> float:
        if self.stop.is_set() or (self.ends and any(end() for end in self.ends)):
            return 0.0
        return max(0.0, self.deadline - time.monotonic())

    def check(self) -> None:
        if not self.left:
            raise OutOfTime

    def check_cutoff(self) -> None:
        if time.monotonic() > self.cutoff:
            raise OutOfTime

    def keeping(self, seconds: float) -> Budget:
        """Less the time for a last step that cannot be cut short. For a first schedule, the limit may be stretched."""
        stretch = max(_STRETCH_SECONDS, _STRETCH_SHARE * self.left)
        deadline, cutoff = self.deadline - min(seconds, _MOST_KEPT * self.left), self.deadline + stretch - seconds
        return replace(self, deadline=deadline, cutoff=min(self.cutoff, cutoff))

    def unstretched(self) -> Budget:
        """For work that is given up when the time is over, as there is a schedule already."""
        return replace(self, cutoff=min(self.cutoff, self.deadline))

    def part(self, share: float, most: float = math.inf) -> Budget:
        """A share of the time that is left, at most `most` seconds. It stops when this one is stopped."""
        return replace(self, deadline=time.monotonic() + min(most, share * self.left))

    def until(self, end: Callable[[], bool]) -> Budget:
        """The same time, of which none is left while `end` is true."""
        return replace(self, ends=(*self.ends, end))


@contextlib.contextmanager
def stopping_on_interrupt(budget: Budget) -> Iterator[None]:
    """The first Ctrl-C asks the engines to stop; a second one is an ordinary interrupt."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return

    def stop(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        budget.stop.set()

    signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
