"""Solvers work within absolute tolerances. This brings a program's numbers to sizes at which those do no harm."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

_LARGEST_COST = 2**19
_GAP = 1e-5  # by which a solver's bound may be too high, in the units that it is given
_UNSEEN_COST = 1e-6
_SMALLEST_WEIGHT = 1e-8  # solvers drop what is much smaller


class Scaled(NamedTuple):
    """The solver's objective is `factor` times the program's, and its bounds may be too high by `error` of the latter.

    `fineness` is the largest ratio between a whole variable's weight in a row and what the row must tell apart.
    """

    job: dict[str, Any]
    factor: float
    error: float
    fineness: float
    divisors: Any  # of the rows


def scaled(job: dict[str, Any], *, linear: bool) -> Scaled:
    """The same program, with the same variables."""
    job, divisors = _divided(job) if len(job["start"]) else (job, np.ones(0))
    factor = _cost_factor(job) if linear else 1.0
    job = job | {"cost": job["cost"] * factor}
    if not job["integer"].any():
        return Scaled(job, factor, 0, 1, divisors)
    unseen = np.flatnonzero((job["cost"] != 0) & (np.abs(job["cost"]) < _UNSEEN_COST))
    ranges = np.minimum(job["upper"][unseen] - job["lower"][unseen], 1e6)
    error = _GAP * linear + float(np.abs(job["cost"][unseen]) @ ranges)
    return Scaled(job, factor, error / factor, _fineness(job), divisors)


def _divided(job: dict[str, Any]) -> tuple[dict[str, Any], Any]:
    """A row of whole numbers is divided by their common factor, and one of tiny numbers by the least of them."""
    start, sizes = job["start"], np.abs(job["value"])
    exact = (job["integer"][job["index"]] == 1) & (sizes == np.round(sizes)) & (sizes < 2**53)
    whole = np.logical_and.reduceat(exact, start)
    divisors = np.where(whole, np.gcd.reduceat(np.where(exact, sizes, 1).astype(np.int64), start), 1.0)
    divisors = np.where(np.maximum.reduceat(sizes, start) < 0.01, np.minimum.reduceat(sizes, start), divisors)
    lower, upper = job["row_lower"], job["row_upper"]
    # Rounding the bounds first keeps the division exact.
    lower, upper = (
        np.where(whole, np.ceil(np.ceil(lower - 1e-9) / divisors), lower / divisors),
        np.where(whole, np.floor(np.floor(upper + 1e-9) / divisors), upper / divisors),
    )
    value = job["value"] / np.repeat(divisors, np.diff(start, append=len(sizes)))
    return job | {"value": value, "row_lower": lower, "row_upper": upper}, divisors


def _cost_factor(job: dict[str, Any]) -> float:
    """A power of 2, which changes no digit. Small whole costs stay, as solvers round their bounds by them."""
    priced = np.flatnonzero(job["cost"])
    costs = np.abs(job["cost"][priced])
    if not len(costs):
        return 1.0
    if job["integer"][priced].all() and (costs == np.round(costs)).all() and costs.max() <= _LARGEST_COST:
        return 1.0
    largest = _LARGEST_COST if job["integer"].any() else 2**10
    return float(2.0 ** math.floor(math.log2(largest / costs.max())))


def _fineness(job: dict[str, Any]) -> float:
    if not len(job["start"]):
        return 1
    start, sizes = job["start"], np.abs(job["value"])
    if sizes.min() < _SMALLEST_WEIGHT:
        return math.inf
    largest = np.maximum.reduceat(sizes * job["integer"][job["index"]], start)
    return float((largest / np.minimum(1, np.minimum.reduceat(sizes, start))).max())
