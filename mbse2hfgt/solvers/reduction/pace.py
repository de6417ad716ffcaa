"""About how long the steps take that cannot be cut short, so that time can be kept for them."""

from __future__ import annotations

from mbse2hfgt.hfgt.net import Net


def replaying_seconds(net: Net) -> float:
    """To tidy a schedule, to replay it and to make a result of it."""
    lags = (2e-4 if net.calendars else 2e-5) * len(net.lags)
    return 1.5e-5 * len(net.transitions) + 1.2e-6 * len(net.arcs) + lags


def presolving_seconds(net: Net) -> float:
    """To get from a new net to its first schedule."""
    return 1.5e-5 * len(net.arcs) + 3e-5 * len(net.lags)
