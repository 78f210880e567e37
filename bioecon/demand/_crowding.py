"""Year by year from any stock, when a crowded sea leaves fewer fish than a thinner one.

The grown stock F(x) = x + G(x) is greatest at its summit, where G' = −1. A stock that cannot sate
demand never passes the summit after the first year, so its problem is concave. One that can is
best left to do so, however it oscillates, unless some year it would overshoot and collapse. Only
then are there several local optima to compare.
"""

from typing import Any

import numpy as np
from scipy.optimize import minimize

from .._core.checks import Array, ConvergenceError, Values
from .._core.roots import falling_root
from . import _annual
from ._market import Market, SaddlePath, require_concave

_FORESIGHT = 1000  # years. Errors grow on the way to a collapse, so a later one is averted for free


class Planner:
    """Finds the best yearly catches from ``start``, and from the stocks to which it may lead."""

    def __init__(self, market: Market, start: float) -> None:
        self.market, self.growth, self.satiation = market, market.growth, market.satiation
        top = max(start, self.growth.capacity)
        self.summit = falling_root(lambda x: np.arctan(1 + self.growth.slope_at(x)), 0, top)
        self.top = max(top, float(self.grown(np.float64(self.summit))))
        self.enough = market.least_sating(market.peak) if market.can_sate(top) else np.inf

    def grown(self, x: Values) -> Values:
        """Return the stock just before fishing. One that would be negative has died out."""
        return np.maximum(x + self.growth.growth_at(x), 0)

    def solve(self, start: float, years: int) -> SaddlePath:
        """Return the first ``years`` years of the optimal path from the stock ``start``."""
        if start < self.enough * (1 + 1e-12):
            return self._scarce(start, years)
        sated = [x := np.float64(start)]
        for _ in range(years + _FORESIGHT * (self.summit < self.growth.capacity)):
            left = x + (self.growth.growth_at(x) - self.market.sating_harvest(x))
            if x > self.summit and left < self.enough:
                if len(sated) == 1:
                    return self._scarce(start, years)
                return self._avert_collapse(np.array(sated), years)
            sated.append(x := np.maximum(left, 0))
        return self.market.sated_years(np.array(sated[:years]))

    def _grows_to(self, grown: float, *, crowded: bool) -> float:
        """Return the stock, above the summit or below it, that grows to ``grown``."""
        if crowded:
            return falling_root(lambda x: self.grown(x) - grown, self.summit, self.top)
        return falling_root(lambda x: grown - self.grown(x), 0, self.summit)

    def _scarce(self, start: float, years: int) -> SaddlePath:
        """Return the optimal path from a stock too small, or too crowded, to leave enough."""
        market, grown = self.market, float(self.grown(np.float64(start)))
        if start <= self.summit:
            return _annual.solve(market, start, years)

        def gain(left: float) -> float:
            later = _annual.solve(market, left, 1).shadow_price[0] / (1 + market.rate)
            return float(later - 1 + (grown - left) / self.satiation)

        if grown >= self.growth(0):  # do as we would with the thin stock that grows to as much
            twin = min(self._grows_to(grown, crowded=False), self.enough)
            left = _annual.solve(market, twin, 2).stock[1]
        else:
            left = falling_root(gain, 0, min(grown, self.summit, self.enough))
        return self._joined(np.array([start]), self.solve(left, years), years)

    def _avert_collapse(self, sated: Array, years: int) -> SaddlePath:
        """Return the best way to depart from the ``sated`` stocks, whose last is too crowded.

        In each year a gap of doomed stocks surrounds the sated one. The two ends of the gap can
        just sate demand for ever, so it never pays to go beyond them. The last gap but one holds
        the summit, and we may pass on either side of that, or else let the stock collapse.
        """
        require_concave(self.growth, np.linspace(self.growth.capacity, self.top, 201))
        if not self.enough:
            raise ConvergenceError(
                "no optimal path was found: the inflow to an empty sea sates demand, but the stock "
                "then overshoots and collapses again and again. Use discount_rate"
            )
        edge = self._grows_to(self.enough + self.satiation, crowded=True)
        ends = [np.array([edge, edge])]
        for x in sated[-2:0:-1]:
            sides = [False, True] if len(ends) == 1 else [x > self.summit] * 2
            goals = zip(ends[0] + self.satiation, sides, strict=True)
            ends.insert(0, np.array([self._grows_to(y, crowded=side) for y, side in goals]))
            if np.ptp(ends[0]) < 1e-9 * self.satiation + 1e-14 * self.summit:
                break  # earlier years need not depart by more than rounding
        early, trials = sated[: -len(ends)], []
        for guess in np.unique([*np.transpose(ends), sated[-len(ends) :]], axis=0):
            bounds = np.sort(ends)
            bounds[-1, 1] = self.top
            if len(ends) > 1:
                bounds[-2, int(guess[-2] < self.summit)] = self.summit
            trials.append(self._local_optimum(early[-1], guess, bounds))
        best = min(trials, key=lambda trial: trial.fun)
        if not any(trial.success and trial.fun < best.fun + 1e-10 for trial in trials):
            raise ConvergenceError(f"no optimal path was found from a stock of {sated[0]:g}")
        return self._joined(np.append(early, best.x[:-1]), self._scarce(best.x[-1], years), years)

    def _local_optimum(self, start: float, guess: Array, bounds: Array) -> Any:
        """Improve the stocks that follow ``start``. The result's ``fun`` is the benefit forgone."""
        market, count = self.market, len(guess)
        weights = (1 + market.rate) ** -np.arange(count + 1.0)
        units = self.satiation / np.sqrt(np.maximum(weights[:-1], 1e-12))  # even out the curvature

        def stocks(z: Array) -> Array:
            return np.append(start, np.clip(guess + units * z, *bounds.T))

        def catches(z: Array) -> Array:
            x = stocks(z)
            return np.asarray((self.grown(x[:-1]) - x[1:]) / self.satiation)

        def slopes(z: Array) -> Array:
            grows = 1 + self.growth.slope_at(stocks(z)[1:-1])
            return np.asarray((np.diag(grows, -1) - np.eye(count)) * units / self.satiation)

        def loss(z: Array) -> tuple[float, Array]:
            price, rest = 1 - catches(z), self._scarce(stocks(z)[-1], 1)
            forgone = (1 + 1 / market.rate) / 2 - rest.present_value / self.satiation
            gradient = -(weights[:-1] * price) @ slopes(z)
            gradient[-1] -= weights[-1] * rest.shadow_price[0] * units[-1] / self.satiation
            return weights @ np.append(price**2 / 2, forgone), gradient

        found = minimize(
            loss,
            np.zeros(count),
            jac=True,
            method="SLSQP",
            bounds=((bounds.T - guess) / units).T,
            constraints={"type": "ineq", "fun": catches, "jac": slopes},
            options={"ftol": 1e-14, "maxiter": 100 + 5 * count},
        )
        if catches(found.x).min() < -1e-9:  # even a closure cannot reach this side of the summit
            found.fun = np.inf
        found.x = stocks(found.x)[1:]
        return found

    def _joined(self, stock: Array, rest: SaddlePath, years: int) -> SaddlePath:
        """Return the course that passes through these stocks, and then follows ``rest``."""
        market, count, grown = self.market, len(stock), self.grown(stock)
        harvest = np.maximum(grown - np.append(stock[1:], rest.stock[0]), 0)
        shadow = np.append(np.zeros(count), rest.shadow_price)
        for t in np.flatnonzero(grown)[::-1]:
            price = 1 - harvest[t] / self.satiation
            worth = price if price < 1 - 1e-9 else max(price, shadow[t + 1] / (1 + market.rate))
            shadow[t] = worth * (1 + self.growth.slope_at(stock[t]))
        weights = (1 + market.rate) ** -np.arange(count + 1.0)
        return SaddlePath(
            np.append(stock, rest.stock)[:years],
            np.append(harvest, rest.harvest)[:years],
            shadow[:years],
            weights @ np.append(market.benefit(harvest), rest.present_value),
            count + rest.emptied,
        )
