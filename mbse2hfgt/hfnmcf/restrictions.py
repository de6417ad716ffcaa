"""What a program leaves out, so that nothing proven of it is taken to hold of the whole net."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.hfgt.objective import Objective


@dataclass(frozen=True)
class Restriction:
    """Some schedules are left out. None of them has a value below `floor`."""

    caveat: str  # for the user: it completes a sentence that begins "No better schedule"
    floor: float = -math.inf


def horizon_restriction(horizon: int, objective: Objective | None) -> Restriction:
    """Only schedules that finish before K are in. The others have a makespan of at least K."""
    caveat = f"fits the horizon K = {horizon}, which is not proven to be enough. Give a larger {Argument('horizon')}"
    return Restriction(caveat, horizon if objective == "makespan" else -math.inf)


def better_than(value: float) -> Restriction:
    """Only schedules that beat this value are in, which is all that a proof needs."""
    return Restriction("was found", value)


@dataclass(frozen=True)
class Limits:
    """What is proven of a net whose loops leave counts open, and what a builder does where nothing is.

    By default it guesses a limit, `room` times the usual one, and returns that as a restriction. If `relaxed`, it
    leaves out the rows that need the limit, so that the program has every schedule, and perhaps false ones.
    """

    at_once: Mapping[str, int] = field(default_factory=dict)  # the most firings of a transition in one step
    tokens: Mapping[str, int] = field(default_factory=dict)  # the most that a place holds within the horizon
    room: int = 1
    relaxed: bool = False
