"""Follow a stock that several players fish, each flat out above a threshold of its own.

Callers turn numpy's warnings off.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._core.checks import Array, Values, store
from ..catch import CatchFunction
from ..control._approach import present_value
from ..control._arcs import Arc, Owner
from ..fishery import Fishery


def with_ties(stocks: Array) -> Array:
    """Return the stocks, making equal those that differ only by rounding."""
    return np.array([stocks[np.isclose(stocks, x, rtol=1e-12, atol=0)].min() for x in stocks])


class Race:
    """Players who share a growth law. Arrays have a row for each."""

    def __init__(self, players: Sequence[Owner], max_efforts: Array) -> None:
        self.players, self.max_efforts = players, max_efforts
        self.growth = players[0].fishery.growth
        self.rates = np.array([player.discount_rate for player in players])
        self.break_even = with_ties(np.array([p.fishery.break_even_stock for p in players]))

    def flows(self, x: Values, efforts: Values) -> tuple[Array, Array]:
        """Return the harvests and the rents."""
        pairs = list(zip((player.fishery for player in self.players), efforts, strict=True))
        harvests = [fishery.catch.harvest_at(x, effort) for fishery, effort in pairs]
        rents = [f.rent_at(h, effort) for (f, effort), h in zip(pairs, harvests, strict=True)]
        return np.array(harvests), np.array(rents)

    def bang_bang(self, x: Values, thresholds: Array) -> Array:
        """Return the efforts at stocks that are not thresholds."""
        return np.array([E * (x > t) for E, t in zip(self.max_efforts, thresholds, strict=True)])

    def drift(self, x: Values, efforts: Array) -> Values:
        """Return the rate of change of the stock."""
        return self.growth.growth_at(x) - self.flows(x, efforts)[0].sum(axis=0)

    def efforts_at(self, x: Values, thresholds: Array) -> tuple[Array, bool]:
        """Return the efforts at one stock, and whether they hold it steady."""
        efforts = self.bang_bang(x, thresholds)
        pays = x > self.break_even * (1 + 1e-12)
        for takers in (thresholds == x) & pays, (thresholds == x) & ~pays:
            surplus = self.drift(x, efforts)
            most = self.flows(x, self.max_efforts * takers)[0].sum()
            if 0 < surplus <= most:
                return efforts + surplus / most * self.max_efforts * takers, True
            efforts = efforts + (surplus > 0) * self.max_efforts * takers
        return efforts, bool(self.drift(x, efforts) == 0)

    def legs(self, stock: float, thresholds: Array) -> list["Leg"]:
        """Return the path from a stock. It never turns back, and its last leg never ends."""
        x = np.float64(stock)
        efforts, held = self.efforts_at(x, thresholds)
        if held:
            stop = None
        else:
            way = np.sign(self.drift(x, efforts))
            ahead = thresholds[way * (thresholds - x) > 0]
            stop = min(ahead.tolist(), key=lambda t: abs(t - x), default=math.inf)
            if 0 < stop < math.inf:
                at = np.float64(stop)
                if way * self.drift(at, efforts) <= 1e-9 * abs(self.growth.growth_at(at)):
                    stop = math.inf  # the stock settles before it gets there
        combined = Fishery(self.growth, _Fleets(self, efforts), price=0, cost=0)
        views = [_Player(combined, rate, self, efforts, i) for i, rate in enumerate(self.rates)]
        leg = Leg(efforts, [Arc(view, stock, 1.0, math.inf, stop) for view in views])
        arc = leg.arcs[0]
        return [leg] if math.isinf(arc.length) else [leg, *self.legs(arc.end, thresholds)]

    def values(self, legs: list["Leg"]) -> Array:
        """Return the present values of a path."""
        plans = zip(*([(arc, arc.length) for arc in leg.arcs] for leg in legs), strict=True)
        return np.array([present_value(list(plan)) for plan in plans])


class Leg(NamedTuple):
    """A stretch of constant efforts, and the same arc as valued by each player."""

    efforts: Array
    arcs: list[Arc]


@dataclass(frozen=True, eq=False)
class _Fleets(CatchFunction):
    """All the fleets together, counted as one unit of effort."""

    linear_in_effort = True
    game: Race
    efforts: Array

    def __post_init__(self) -> None:
        store(self, resolution=max(p.fishery.catch.resolution for p in self.game.players))

    def harvest_at(self, x: Values, E: Values) -> Values:
        return E * self.game.flows(x, self.efforts)[0].sum(axis=0)

    def slopes_at(self, x: Values, E: Values) -> tuple[Values, Values]:
        pairs = zip(self.game.players, self.efforts, strict=True)
        by_stock = sum(p.fishery.catch.slopes_at(x, E * e)[0] for p, e in pairs)
        return by_stock, self.per_effort_at(x, E)


@dataclass(frozen=True, eq=False)
class _Player(Owner):
    """Sees the stock that all the fleets leave, and counts only its own rent."""

    game: Race
    efforts: Array
    index: int

    @cached_property
    def exponent(self) -> float:
        """The power of the stock in the catch that lasts longest as the stock runs out."""
        pairs = zip(self.game.players, self.efforts, strict=True)
        return min((player.exponent for player, effort in pairs if effort), default=1.0)

    def flows(self, x: Values, effort: float) -> tuple[Values, Values]:
        harvests, rents = self.game.flows(x, self.efforts)
        return self.game.growth.growth_at(x) - harvests.sum(axis=0), rents[self.index]
