"""Choose the sole owner's plan, by valuing every plan that the maximum principle allows.

Let W be the sustained rent less the interest on the stock. Effort can be interior only at a peak
of W, can switch on only where W rises, and can switch off only where W falls. That leaves two
kinds of plan: take whatever pays, or head for a peak and perhaps run the stock down at the end.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import TypeAlias

import numpy as np

from .._core.checks import Array, Values
from .._core.roots import find_root
from ..fishery import _steady, _targets
from ._arcs import EMPTY, Arc, Owner

#: Arcs in order, each with the time for which it is followed.
Schedule: TypeAlias = list[tuple[Arc, float]]


def present_value(plan: Schedule) -> float:
    """Return the rent of a plan, discounted to its start."""
    return sum(
        math.exp(-arc.owner.discount_rate * start) * arc.value(length)
        for (arc, length), start in zip(plan, start_times(plan), strict=True)
    )


def start_times(plan: Schedule) -> list[float]:
    """Return when each arc of a plan begins."""
    return list(accumulate((length for _, length in plan[:-1]), initial=0.0))


def split_times(grid: Array, starts: Sequence[float]) -> list[Array]:
    """Share out the times in ``grid`` among stretches. Each includes both of its own ends."""
    edges = [*(start for start in starts if start < grid[-1]), grid[-1]]
    return [
        np.concatenate([[start], grid[(start < grid) & (grid < stop)], [stop]])
        for start, stop in pairwise(edges)
    ]


def sample(
    plan: Schedule, times: list[Array], efforts: Sequence[Values]
) -> tuple[Array, Array, Array]:
    """Join the `split_times` of a plan, with the stock at each and the effort of its arc."""
    stocks = [arc.stock(time - time[0]) for (arc, _), time in zip(plan, times, strict=False)]
    effort = np.repeat(efforts[: len(times)], list(map(len, times)), axis=0).T
    return np.concatenate(times), np.concatenate(stocks), effort


@dataclass(frozen=True)
class OwnerProblem:
    """An owner with a cap on effort and a season, which may be infinite."""

    owner: Owner
    max_effort: float
    season: float

    def best_plan(self, stock: float) -> Schedule:
        """Return the plan of greatest present value."""
        fishery, rate = self.owner.fishery, self.owner.discount_rate
        if stock == 0 and fishery.growth(0) == 0:
            return self._hold(0.0, self.season)
        peaks = _targets.golden_rule(fishery, rate)
        peaks = [peak for peak in peaks if self.owner.margin(np.float64(peak)) > 0]
        x = _targets.grid(fishery)
        x = x[x < max(peaks, default=0) * (1 - 1e-6)]
        x = x[_targets.falling(fishery, rate, x)]
        if x.size and (self.owner.flows(x, self.max_effort)[0] > 0).any():
            raise ValueError(
                "max_effort is too low: the sustained rent, net of interest, has several turning "
                f"points, and an effort of {self.max_effort:g} cannot hold the stock between them"
            )
        if len(peaks) > 1 and math.isfinite(self.season):
            raise ValueError(
                "a season can be planned only if the golden rule has one optimum, and here it has "
                + " and ".join(f"{peak:g}" for peak in peaks)
            )
        plans = [plan for peak in peaks for plan in self._via(peak, stock, has_rival=x.size > 0)]
        if x.size or not plans:
            plans.append(self.take_what_pays(stock, self.season))
        best = max(plans, key=present_value) if plans[1:] else plans[0]
        return [leg for leg in best if leg[1] > 0]

    def _hold(self, stock: float, length: float) -> Schedule:
        effort = min(self.owner.holding_effort(stock), self.max_effort)
        return [(Arc(self.owner, stock, effort, length), length)]

    def take_what_pays(self, stock: float, length: float) -> Schedule:
        """Return full effort down to the break-even stock, and no fishing after that."""
        fishery, plan = self.owner.fishery, []
        break_even = fishery.break_even_stock
        if break_even < EMPTY * min(stock, fishery.growth.capacity):
            break_even = 0.0
        if break_even == 0 and self.owner.flows(0.0, self.max_effort)[0] > 0:
            break_even = -math.inf  # fish arrive from outside, so this effort never runs out
        if stock > break_even:
            arc = Arc(self.owner, stock, self.max_effort, length, stop=break_even)
            if arc.length == length:
                return [(arc, length)]
            plan, stock, length = [(arc, arc.length)], arc.end, length - arc.length
        if stock == break_even == 0:
            return plan + self._hold(0.0, length)
        return [*plan, (Arc(self.owner, stock, 0.0, length, stop=math.inf), length)]

    def _via(self, peak: float, stock: float, *, has_rival: bool) -> list[Schedule]:
        """Return the plans that approach a peak, and that leave it at a locally best time."""
        holdable = self.owner.holding_effort(peak) <= self.max_effort * (1 + 1e-9)
        if stock >= peak and not holdable:
            return []
        approach = Arc(self.owner, stock, self.max_effort * (stock > peak), self.season, stop=peak)
        arrival = approach.length
        if math.isinf(arrival) or (stock > peak and arrival == self.season):
            return []
        if holdable and math.isinf(self.season):
            return [[(approach, arrival), *self._hold(peak, math.inf)]]

        def stock_at(time: float) -> float:
            return float(approach.stock(np.float64(min(time, arrival))))

        def plan(time: float) -> Schedule:
            """Return the plan that switches to full effort at this time."""
            if stock > peak and time == arrival:  # the approach was at full effort too
                return self.take_what_pays(stock, self.season)
            before = [(approach, min(time, arrival))]
            before += self._hold(peak, time - arrival) if time > arrival else []
            return before + self.take_what_pays(stock_at(time), self.season - time)

        def gain_from_waiting(time: float) -> float:
            run_down = self.take_what_pays(stock_at(time), self.season - time)
            return self._shadow_less_margin(run_down, self.season - time)

        first, last = arrival if stock > peak else 0.0, self.season if holdable else arrival
        times = np.linspace(first, last, 25 if has_rival else 2).tolist()
        gains = [gain_from_waiting(time) for time in times]
        switches = [first] if gains[0] <= 0 else []
        for (low, rising), (high, falling) in pairwise(zip(times, gains, strict=True)):
            if rising > 0 >= falling:
                switches.append(find_root(gain_from_waiting, low, high, xtol=1e-11 * last))
        plans = [plan(time) for time in switches or [last]]
        return plans + self._past_tipping_points(stock, peak)

    def _past_tipping_points(self, stock: float, peak: float) -> list[Schedule]:
        """Return the plans that wait until full effort would only just spare the stock.

        The best switch can be closer to such a point than any search could resolve.
        """
        fishery, plans = self.owner.fishery, []
        for rest in _steady.under_effort(fishery.growth, fishery.catch, self.max_effort):
            if stock <= rest.stock < peak * (1 + 1e-6) and not rest.stable:
                wait = Arc(self.owner, stock, 0.0, self.season, stop=rest.stock * (1 + 1e-8))
                if (left := self.season - wait.length) > 0:
                    plans.append([(wait, wait.length), *self.take_what_pays(wait.end, left)])
        return plans

    def _shadow_less_margin(self, run_down: Schedule, length: float) -> float:
        """Return the shadow price at the start of a run-down, less the margin on a catch.

        The Hamiltonian, rent + shadow price × drift, equals the interest on the run-down's value
        plus the discounted rent of its last moment. So no adjoint equation is needed.
        """
        owner, (first, _), (last, _) = self.owner, run_down[0], run_down[-1]
        x = np.float64(first.start)
        if not first.effort:  # fishing does not pay yet
            return 1.0
        drift, rent = owner.flows(x, first.effort)
        if abs(drift) < 1e-7 * owner.fishery.catch.harvest_at(x, first.effort):
            shadow = first.shadow_price(np.zeros(1), length, 0.0, at_start=False)[0]
            return float(shadow - owner.margin(x))
        final = math.exp(-owner.discount_rate * length) * owner.flows(last.end, last.effort)[1]
        hamiltonian = owner.discount_rate * present_value(run_down) + final
        return float((hamiltonian - rent) / drift - owner.margin(x))
