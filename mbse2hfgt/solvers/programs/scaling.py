"""Solvers work within absolute tolerances. This brings a program's numbers to sizes at which those do no harm."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

Job = dict[str, Any]

# All in the units that the solver is given.
_LEAST_COST, _USUAL_COST, _MOST_COST, _MOST_CURVATURE = 2**7, 2**19, 2**40, 10**8
_LEAST_AMOUNT, _MOST_AMOUNT = 1e-4, 1e9
_LEAST_WEIGHT = 1e-8  # solvers drop what is much smaller
_GAP = 1e-5  # by which a search may stop short
_CURVE_GAP = 5e-7  # by which an objective that is not linear may be missed
_UNSEEN_COST = 1e-6  # by which the cost of each unit of a variable may be misjudged
_NOISE = 1e-14  # as a share of the largest number: less is what is left of a subtraction


class Scaled(NamedTuple):
    """The job for the solver, and how to read its answer."""

    job: Job
    amounts: float  # its variables are so many times the program's
    factor: float  # its objective is so many times the program's
    divisors: Any  # its rows are the program's divided by these
    error: float  # by which its bounds may be too high, in the program's units
    fineness: float  # the largest ratio between a whole variable's weight in a row and what the row must tell apart

    @property
    def cost_spread(self) -> float:
        least, largest = _extremes(self.job["cost"])
        return largest / least

    @property
    def largest_amount(self) -> float:
        return _extremes(_amounts(self.job))[1]


def scaled(job: Job, curvatures: list[float] | None, *, linear_rows: bool) -> Scaled:
    """`curvatures` are the weights in an objective that is not linear."""
    job, divisors = _divided(job) if len(job["start"]) else (job, np.ones(0))
    whole = bool(job["integer"].any())
    amounts = _amount_factor(job) if linear_rows and not (whole or job["nonlinear_goal"]) else 1.0
    job = job | {key: job[key] * amounts for key in ("lower", "upper", "row_lower", "row_upper")}
    job |= {"cost": job["cost"] / amounts, "hessian": job["hessian"] / amounts**2}
    factor = _cost_factor(job) if curvatures is None else _curvature_factor(job, curvatures)
    job |= {"cost": job["cost"] * factor, "hessian": job["hessian"] * factor, "factor": factor}
    error = _error(job, whole=whole) if curvatures is None else _CURVE_GAP
    job["hint"] = None if job["hint"] is None else job["hint"] * amounts
    return Scaled(job, amounts, factor, divisors / amounts, error / factor, _fineness(job))


def _power_of_2(most: float) -> float:
    """As a factor, it changes no digit."""
    return float(2.0 ** math.floor(math.log2(most)))


def _extremes(numbers: Any) -> tuple[float, float]:
    """The least and the largest size, leaving out zeros, noise and infinities."""
    sizes = np.abs(numbers[np.isfinite(numbers)])
    sizes = sizes[sizes > _NOISE * sizes.max(initial=0)]
    return (float(sizes.min()), float(sizes.max())) if len(sizes) else (1, 1)


def _divided(job: Job) -> tuple[Job, Any]:
    """A row of whole numbers is divided by their common factor, and one of tiny numbers by the least of them."""
    start, sizes = job["start"], np.abs(job["value"])
    exact = (job["integer"][job["index"]] == 1) & (sizes == np.round(sizes)) & (sizes < 2**53)
    whole = np.logical_and.reduceat(exact, start)
    divisors = np.where(whole, np.gcd.reduceat(np.where(exact, sizes, 1).astype(np.int64), start), 1.0)
    divisors = np.where(np.maximum.reduceat(sizes, start) < 0.01, np.minimum.reduceat(sizes, start), divisors)

    def at_most(bounds: Any) -> Any:
        """A bound that was computed may just miss a whole number. Rounding it first keeps the division exact."""
        leeway = np.minimum(0.1, 1e-9 + 1e-15 * np.abs(bounds))
        return np.where(whole, np.floor(np.floor(bounds + leeway) / divisors), bounds / divisors)

    value = job["value"] / np.repeat(divisors, np.diff(start, append=len(sizes)))
    rows = {"value": value, "row_lower": -at_most(-job["row_lower"]), "row_upper": at_most(job["row_upper"])}
    return job | rows, divisors


def _amounts(job: Job) -> Any:
    return np.concatenate([job[key] for key in ("lower", "upper", "row_lower", "row_upper")])


def _amount_factor(job: Job) -> float:
    """Real variables are counted in a smaller unit where their limits are tiny."""
    least, largest = _extremes(_amounts(job))
    tiny = least < (1 if job["hessian"].any() else 100 * _LEAST_AMOUNT)
    return max(1.0, _power_of_2(min(2 / least, _MOST_AMOUNT / largest))) if tiny else 1.0


def _cost_factor(job: Job) -> float:
    """Small whole costs stay, as solvers round their bounds by them."""
    priced = np.flatnonzero(job["cost"])
    costs, (least, largest) = job["cost"][priced], _extremes(job["cost"])
    if job["integer"][priced].all() and (costs == np.round(costs)).all() and largest <= _USUAL_COST:
        return 1.0
    usual = _USUAL_COST / largest if job["integer"].any() else 0
    return _power_of_2(min(max(usual, 2 * _LEAST_COST / least), _MOST_COST / largest))


def _curvature_factor(job: Job, curvatures: list[float]) -> float:
    """Solvers stall on flat costs, and HiGHS adds a small square to every variable: both would move the optimum."""
    least, largest = _extremes(np.array([*job["cost"], *job["hessian"], *curvatures]))
    wanted = _LEAST_COST if _extremes(_amounts(job))[1] < _LEAST_COST else 1  # large amounts make it steep enough
    return _power_of_2(min(2 * wanted / least, _MOST_CURVATURE / largest))


def _error(job: Job, *, whole: bool) -> float:
    sizes = np.abs(job["cost"])
    small = np.flatnonzero((sizes > 0) & (sizes < 1))
    unseen = np.minimum(sizes[small], _UNSEEN_COST) @ (job["upper"][small] - job["lower"][small])
    return float(unseen + (_GAP + _NOISE * sizes.max(initial=0) if whole else 0))


def _fineness(job: Job) -> float:
    """It is infinite where a weight or a real amount is too small to be seen at all."""
    if not len(job["start"]):
        return 1
    start, sizes, whole = job["start"], np.abs(job["value"]), job["integer"][job["index"]]
    real = np.minimum.reduceat(whole, start) == 0
    limits = [job["row_lower"][real], job["row_upper"][real], job["lower"], job["upper"]]
    if sizes.min() < _LEAST_WEIGHT or _extremes(np.concatenate([*limits, [1]]))[0] < _LEAST_AMOUNT:
        return math.inf
    largest = np.maximum.reduceat(sizes * whole, start)
    return float((largest / np.minimum(1, np.minimum.reduceat(sizes, start))).max())
