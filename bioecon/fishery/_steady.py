"""Steady states under a fixed effort or quota, with their stability."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._core.checks import Array, Values
from .._core.results import Result
from .._core.roots import Balance, Root, all_roots, signed_gap, stock_grid
from ..catch import CatchFunction
from ..growth import GrowthLaw


@dataclass(frozen=True, repr=False)
class SteadyState(Result):
    """A stock at which the harvest equals the growth.

    >>> fishery.steady_states(effort=10)[-1]
    SteadyState(stock=80, effort=10, harvest=8, rent=65, stable=True, return_time=2.5)
    """

    #: The stock, x.
    stock: float
    #: The effort, E. Infinite if no effort can take the quota from this stock.
    effort: float
    #: The harvest per unit of time, h.
    harvest: float
    #: Revenue less cost, ph − cE; ``None`` for a fishery without a price and a cost.
    rent: float | None
    #: Whether every nearby stock returns here. Stable from one side only counts as unstable.
    stable: bool
    #: The time in which a small disturbance shrinks by the factor e. Infinite if the state is
    #: unstable or the return is slower than exponential, and 0 if it is faster.
    return_time: float


class FixedPoint(NamedTuple):
    """The biological part of a steady state."""

    stock: float
    stable: bool
    return_time: float


def under_effort(growth: GrowthLaw, catch: CatchFunction, effort: float) -> list[FixedPoint]:
    """Return the zeros of G(x) - h(x, E)."""
    return _fixed_points(
        stock_grid(growth, catch),
        lambda x: (growth.growth_at(x), catch.harvest_at(x, effort)),
        lambda x: (growth.slope_at(x), catch.slopes_at(x, effort)[0]),
    )


def under_quota(growth: GrowthLaw, quota: float) -> list[FixedPoint]:
    """Return the zeros of G(x) - quota."""
    return _fixed_points(
        stock_grid(growth),
        lambda x: (growth.growth_at(x), quota),
        lambda x: (growth.slope_at(x), 0.0),
    )


@np.errstate(all="ignore")
def _fixed_points(stocks: Array, rates: Balance, slopes: Balance) -> list[FixedPoint]:
    signs = signed_gap(rates, stocks)[1]
    roots = all_roots(rates, stocks)
    if signed_gap(rates, np.float64(0))[1] == 0:
        roots.insert(0, Root(0.0, 1, int(signs[np.flatnonzero(signs)[0]])))
    if signs[-1] == 0:
        roots.append(Root(float(stocks[-1]), 1, -1))

    def classified(root: Root) -> FixedPoint:
        if not root.falls:
            return FixedPoint(root.stock, False, math.inf)
        slope, sign = signed_gap(slopes, np.float64(root.stock))
        if np.isnan(slope):
            slope, sign = _slope_at_zero(rates, stocks), -1
        return FixedPoint(root.stock, True, float(-1 / slope) if sign < 0 else math.inf)

    return [classified(root) for root in roots]


def _slope_at_zero(rates: Balance, stocks: Array) -> Values:
    """Return the net slope at zero when growth and catch are both infinitely steep there."""
    gain, loss = rates(stocks)
    first = np.flatnonzero(loss - gain > 1e-6 * loss)[0]
    return -np.inf if first == 0 else (gain - loss)[first] / stocks[first]
