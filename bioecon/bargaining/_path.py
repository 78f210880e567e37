"""The path that maximises ∫ ρ(t) rent dt, where ρ is the sum or the greater of two exponentials.

The discount rate -ρ'/ρ never rises. So the path is a run-down at full effort, which may be empty,
and then a recovery on which the stock never falls.

On a recovery, let S(x) be the time that the unfished stock takes to reach x, and let the delay v be
the time that fishing has cost so far. Then t = v + S(x) and rent dt = R(x) dv, so each delay has
its own best stock: the one that maximises ρ(v + S(x)) R(x). That stock rises with v, for any growth
law, because ln ρ is convex. Where it jumps, the fishery is closed.

Callers turn numpy's warnings off.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import expit, exprel

from .._core.checks import Array, Values
from .._core.roots import find_root
from ..control._approach import OwnerProblem, start_times
from ..control._arcs import Owner
from ..fishery import Fishery, _targets

_STEPS = 1000  # stocks tried between one golden-rule stock and the next
_SAME = 1e-6  # stocks this close, relatively, are one stock
_SCAN = np.r_[0, expit(np.linspace(-8, 16, 61)), 1]  # where to try ending a run-down


@dataclass(frozen=True)
class Terms:
    """What is agreed. Country 0 is the more patient, and ``weight`` and ``share`` are its own."""

    rates: Array
    weight: float
    share: float | None

    @property
    def shares(self) -> Array:
        """The share of each country, while it has one."""
        return np.ones(2) if self.share is None else np.array([self.share, 1 - self.share])

    @property
    def weights(self) -> Array:
        """The weight of each country. One that has no share has no say."""
        weight = self.share if self.share == 0 or self.share == 1 else self.weight
        return np.array([weight, 1 - weight])

    @property
    def logs(self) -> Array:
        """The logarithms of the two parts of ρ at time 0."""
        logs: Array = np.log(self.weights * self.shares)
        return logs

    def overtakes(self, log_odds: Values = 0.0) -> Values:
        """Return when the patient part of ρ passes the other part multiplied by some odds."""
        lead = self.logs[1] - self.logs[0] + log_odds
        return np.where(lead > 0, lead / (self.rates[1] - self.rates[0]), 0.0)

    def windows(self) -> list[tuple[float, float]]:
        """Return the times between which each country has its share."""
        if self.share is not None:
            return [(0.0, math.inf)] * 2
        return [(float(self.overtakes()), math.inf), (0.0, float(self.overtakes()))]

    def log_discount(self, t: Values) -> Values:
        """Return ln ρ."""
        join = np.maximum if self.share is None else np.logaddexp
        return join(*(log - rate * t for log, rate in zip(self.logs, self.rates, strict=True)))

    def rate(self, t: float) -> float:
        """Return the discount rate -ρ'/ρ."""
        patient, impatient = self.logs - self.rates * t
        pull = float(patient < impatient) if self.share is None else expit(impatient - patient)
        return float(self.rates[0] + pull * (self.rates[1] - self.rates[0]))


@dataclass(frozen=True)
class Recovery:
    """A stock that rests at each of ``stocks`` from ``arrive`` to ``leave``, and grows between."""

    stocks: Array
    arrive: Array
    leave: Array

    def closures(self) -> list[tuple[float, float]]:
        """Return the stretches in which the stock passes a step without resting."""
        rests = np.flatnonzero(self.leave > self.arrive)
        return [
            (float(self.leave[low]), float(self.arrive[high]))
            for low, high in pairwise([0, *rests])
            if high > low + 1 and self.stocks[high] > self.stocks[low] * (1 + _SAME)
        ]

    def at(self, t: Array) -> tuple[Array, Array]:
        """Return the stock, and the part of its growth that is caught, with small steps evened."""
        corners = np.c_[self.arrive, self.leave].ravel()[:-1]
        stock = np.interp(t, corners, self.stocks.repeat(2)[:-1])
        rest = self.leave - self.arrive
        caught = np.r_[rest[:-1] / np.diff(self.arrive), 1.0]
        k = np.searchsorted(self.arrive, t, side="right") - 1
        return stock, np.where(np.r_[rest[1:] > 0, False][k], caught[k], t < self.leave[k])


class Commons:
    """A stock, a cap on the total effort, and two discount rates in rising order."""

    def __init__(self, fishery: Fishery, stock: float, rates: Array, max_effort: float) -> None:
        owners = [Owner(fishery, float(rate)) for rate in rates]
        self.owner, self.rates, self.stock = owners[0], rates, stock
        self._peaks = sorted({x for rate in rates for x in _targets.golden_rule(fishery, rate)})
        x = np.sort(np.r_[_targets.grid(fishery), self._peaks])
        x = x[np.logical_or.accumulate(_targets.falling(fishery, rates[1], x * (1 + _SAME)))]
        needed = _targets.sustaining_effort(fishery, x).max(initial=0) if self._peaks else 0
        if max_effort <= needed:
            raise ValueError(
                f"max_effort must be above {needed:g}, to hold any stock that the countries may "
                f"want, not {max_effort:g}"
            )
        self._stock_grid = cache(self._build_grid)  # every weight scans the same stocks
        #: Taking whatever pays, as each country values it. A run-down is the start of this plan.
        self.plans = [
            OwnerProblem(owner, max_effort, math.inf).take_what_pays(stock, math.inf)
            for owner in owners
        ]

    def solve(self, terms: Terms) -> tuple[Array, Recovery | None]:
        """Return the best path's present values, and its recovery if it has one."""
        first = self.plans[0][0][0]

        def gain(t: float) -> float:
            return self._gain_from_waiting(terms, t, float(first.stock(np.float64(t))))

        times = _SCAN * first.moving if first.effort else np.zeros(1)
        gains = [gain(t) for t in times]
        ends = [0.0] if gains[0] > 0 else []
        for (early, before), (late, after) in pairwise(zip(times, gains, strict=True)):
            if before <= 0 < after:
                ends.append(find_root(gain, early, late, xtol=1e-14 * late))
        recoveries = [self._recovery(terms, t, float(first.stock(np.float64(t)))) for t in ends]
        options = [(self._values(terms, recovery), recovery) for recovery in [*recoveries, None]]
        return max(options, key=lambda option: float(terms.weights @ option[0]))

    def _build_grid(self, stock: float) -> tuple[Array, Array, Array]:
        """Return the stocks that a recovery may visit, the time S to reach them, and ln R."""
        growth = self.owner.fishery.growth
        edges = [stock or 1e-12 * growth.capacity]
        edges += [peak for peak in self._peaks if peak > edges[0] * (1 + _SAME)]
        parts = [np.geomspace(*pair, 2 * _STEPS + 1)[1:] for pair in pairwise(edges)]
        x = np.concatenate([edges[:1], *parts])
        rate = growth.growth_at(x)
        reach = max(np.logical_and.accumulate(rate > 0).sum(), 1)
        x, rate = x[:reach], rate[:reach]

        def clock(x: Array, rate: Array) -> Values:
            """Integrate 1/G as if G were straight on each step, which copes with its zeros."""
            return np.r_[0, np.cumsum(np.diff(x) / (rate[:-1] * exprel(np.diff(np.log(rate)))))]

        time = (4 * clock(x, rate)[::2] - clock(x[::2], rate[::2])) / 3
        return x[::2], time, np.log(np.maximum(self.owner.margin(x) * rate, 0)[::2])

    def _gain_from_waiting(self, terms: Terms, t: float, stock: float) -> float:
        """Return a number that is positive if a closure of some length would raise ρR."""
        if not self.owner.fishery.growth.growth_at(np.float64(stock)) > 0:
            return -1.0
        x, time, log_rent = self._stock_grid(stock)
        if log_rent[0] == -math.inf:
            return 1.0 if log_rent.max() > -math.inf else -1.0
        worth = log_rent + terms.log_discount(t + time)
        up, down = _targets.net_slope(self.owner.fishery, terms.rate(t))(x[0])
        far = x > x[0] * (1 + _SAME)
        later = (worth[far] - worth[0]) / (time[far] * self.rates[1])
        return float(later.max(initial=(up - down) / (abs(up) + abs(down))))

    def _recovery(self, terms: Terms, start: float, stock: float) -> Recovery:
        """Return the best recovery, from the worth to each country of resting at each stock."""
        x, time, log_rent = self._stock_grid(stock)
        time = time + start
        logs = log_rent - self.rates[:, None] * time
        last, first = logs.argmax(axis=1)
        delay = np.zeros(last + 1)
        delay[last] = math.inf
        log_odds = logs[1, first] - logs[0, last]
        if first < last and terms.share is not None:
            # A sum of the two worths is greatest on the convex hull of their pairs.
            patient, impatient = np.exp(logs - logs.max(axis=1, keepdims=True))[:, first : last + 1]
            kept = np.unique(np.maximum.accumulate(patient), return_index=True)[1]
            won, lost = np.diff(patient[kept]), -np.diff(impatient[kept])
            slope = isotonic_regression(lost / won, weights=won).x.clip(1e-300) if won.size else won
            log_odds += np.log(slope).repeat(np.diff(kept))
            last = first + kept[-1]
            delay[last:] = math.inf
        delay[first:last] = terms.overtakes(log_odds)
        delay = delay[: delay.argmax() + 1]
        time = time[: len(delay)]
        return Recovery(x[: len(delay)], time + np.r_[0, delay[:-1]], time + delay)

    def _values(self, terms: Terms, recovery: Recovery | None) -> Array:
        """Return each country's present value, if we take whatever pays until the recovery."""
        end, values = recovery.arrive[0] if recovery else math.inf, np.zeros(2)
        for i, (rate, window) in enumerate(zip(self.rates, terms.windows(), strict=True)):
            for (arc, length), start in zip(self.plans[i], start_times(self.plans[i]), strict=True):
                low, high = np.clip(np.minimum(window, end) - start, 0, length)
                if low < high:
                    values[i] += math.exp(-rate * start) * (arc.value(high) - arc.value(low))
            if recovery:
                opens, closes = np.exp(-rate * np.clip([recovery.arrive, recovery.leave], *window))
                values[i] += self.owner.sustained_rent(recovery.stocks) @ (opens - closes) / rate
        return values * terms.shares
