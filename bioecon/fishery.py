"""The fishery: a growth law, a catch function and, for economics, a price and a cost."""

import dataclasses
import math
import warnings
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _simulate, _steady, _targets
from ._base import (
    Values,
    economics,
    non_negative,
    non_negative_array,
    one_of,
    store,
    time_grid,
    unwrap,
)
from ._roots import stock_grid
from ._rules import Rule
from ._simulate import Trajectory
from ._steady import SteadyState
from .catch import CatchFunction, _linear
from .growth import GrowthLaw

__all__ = ["Fishery"]

#: A constant, or a feedback rule ``rule(time, stock)``.
_Rule: TypeAlias = float | Callable[[float, float], float]


@dataclasses.dataclass(frozen=True)
class Fishery:
    r"""A stock that follows :math:`\dot x = G(x) - h(x, E)` and earns the rent :math:`ph - cE`.

    ``growth`` is :math:`G`, ``catch`` is :math:`h`, ``price`` is :math:`p` per unit of catch
    and ``cost`` is :math:`c` per unit of effort. Any consistent units will do. The examples
    below use this fishery:

    >>> import bioecon as be
    >>> fishery = be.Fishery(be.Logistic(0.5, 100), be.ProportionalCatch(0.01), price=10, cost=1.5)
    >>> fishery.msy()
    SteadyState(stock=50, effort=25, harvest=12.5, rent=87.5, stable=True, return_time=4)
    """

    growth: GrowthLaw
    catch: CatchFunction
    price: float | None = None
    cost: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.growth, GrowthLaw):
            raise ValueError(
                f"growth must be a growth law such as Logistic(r, K), not {self.growth!r}; "
                "wrap a function of your own in CustomGrowth"
            )
        if not isinstance(self.catch, CatchFunction):
            raise ValueError(
                f"catch must be a catch function such as ProportionalCatch(q), not {self.catch!r}"
            )
        for name in ("price", "cost"):
            if getattr(self, name) is not None:
                store(self, **{name: non_negative(name, getattr(self, name))})

    def steady_states(
        self, *, effort: float | None = None, quota: float | None = None
    ) -> tuple[SteadyState, ...]:
        """Return every steady state under a constant effort or quota, by rising stock.

        These are the roots of :math:`G(x) = h(x, E)`, or of :math:`G(x)` = ``quota``, between 0
        and the capacity. Zero is one only if the two sides agree there, so a positive quota has
        none at zero, and a quota above the maximum sustainable yield has none at all.

        >>> [(round(s.stock, 6), s.stable) for s in fishery.steady_states(quota=8)]
        [(20.0, False), (80.0, True)]
        """
        name, level = _one_control(effort, quota)
        level = non_negative(name, level)
        if name == "quota":
            rests = _steady.under_quota(self.growth, level)
            return tuple(self._state(r, self.catch.effort(r.stock, level), level) for r in rests)
        rests = _steady.under_effort(self.growth, self.catch, level)
        return tuple(self._state(r, level, self.catch(r.stock, level)) for r in rests)

    def sustaining_effort(self, stock: ArrayLike) -> Values:
        """Return the effort that holds each stock steady, so that :math:`h(x, E) = G(x)`.

        It is NaN where the stock shrinks even unfished, and infinite where no effort can take the
        growth. Plot the growth against it for the whole yield–effort curve, folds included.

        >>> fishery.sustaining_effort([50, 100])
        array([25.,  0.])
        """
        x = non_negative_array("stock", stock)
        with np.errstate(all="ignore"):
            effort = _targets.sustaining_effort(self.growth, self.catch, x)
        return unwrap(np.where(self.growth(x) < 0, np.nan, effort))

    def msy(self) -> SteadyState:
        """Return the steady state of maximum sustainable yield, where :math:`G(x)` is greatest.

        Here and in the three methods below, ``stable`` and ``return_time`` are those that hold
        when the effort is kept constant.

        >>> fishery.msy().harvest
        12.5
        """
        return self._held_at(_targets.most_productive_stock(self.growth), "the maximum yield")

    def max_rent(self) -> SteadyState:
        """Return the steady state of greatest rent, :math:`pG(x) - cE` (maximum economic yield).

        If fishing pays at no stock, that is the unfished capacity.

        >>> round(fishery.max_rent().stock, 6)
        57.5
        """
        return self.optimum(discount_rate=0)

    def open_access(self) -> SteadyState:
        """Return the steady state at which entry has removed all rent: the bionomic equilibrium.

        Effort enters until revenue per unit of effort equals ``cost``. If fishing loses money even
        at the capacity, nobody enters. If it pays until the stock is doomed, the answer is the
        empty sea, with no effort. If effort is free but no amount of it can empty the sea, the
        answer is the limit as ``cost`` falls: an infinite effort, and the stock that it tends to.

        >>> state = fishery.open_access()
        >>> round(state.stock, 6), round(state.effort, 6), state.rent
        (15.0, 42.5, 0.0)
        """
        price, cost = self._economics()
        stock = _targets.open_access_stock(self.growth, self.catch, price, cost)
        if stock == 0 and self.growth(0) > 0:
            raise ValueError(
                "open access has no steady state here: the stock is replenished from outside "
                "and cost is so low that fishing always pays, so entry never stops"
            )
        if not (stock or cost) and (near := _targets.last_remnant(self.growth, self.catch)):
            state = self._held_at(near, "open access")
            return dataclasses.replace(state, stock=0.0, effort=math.inf, harvest=0.0, rent=0.0)
        return dataclasses.replace(self._held_at(stock, "open access"), rent=0.0)

    def optimum(self, *, discount_rate: float) -> SteadyState:
        r"""Return the long-run steady state of a sole owner who maximises present value.

        With the unit cost :math:`C(x) = cE/h`, an interior optimum obeys the golden rule

        .. math:: G'(x) - \frac{C'(x) G(x)}{p - C(x)} = \delta.

        Its roots are compared by present value with each other, with leaving the stock unfished
        and with fishing it out, for an owner who starts at the capacity with unlimited effort.
        It warns if a smaller starting stock may end elsewhere; `~bioecon.control.optimal_path`
        answers for any start. A positive ``discount_rate`` needs a catch that is linear in effort.

        >>> round(fishery.optimum(discount_rate=0.1).stock, 4)
        50.4719
        """
        discount_rate = non_negative("discount_rate", discount_rate)
        price, cost = self._economics()
        if discount_rate:
            _linear(self.catch, "with a positive discount_rate, the golden rule")
        if price and not cost and not discount_rate:
            return self._held_at(_targets.greatest_yield(self.growth, self.catch), "the optimum")
        stock = _targets.optimal_stock(self.growth, self.catch, price, cost, discount_rate)
        if discount_rate:
            x = stock_grid(self.growth)
            with np.errstate(all="ignore"):
                falls = _targets.falling(self.growth, self.catch, price, cost, discount_rate, x)
            if falls[x < stock * (1 - 1e-6)].any():
                warnings.warn(
                    f"the best long-run stock may depend on the starting stock: it is {stock:g} "
                    "from the capacity, but a small stock may be held lower or lost. "
                    "bioecon.control.optimal_path chooses for a given start",
                    stacklevel=2,
                )
        return self._held_at(stock, "the optimum")

    @np.errstate(all="ignore")
    def simulate(
        self,
        *,
        stock: float,
        effort: _Rule | None = None,
        quota: _Rule | None = None,
        duration: float,
        points: int = 201,
        switch_times: ArrayLike = (),
    ) -> Trajectory:
        """Follow the fishery from ``stock`` for ``duration``, under an effort or a quota.

        Either may be a number or a feedback rule ``rule(time, stock)``. A quota is taken in full,
        whatever effort that needs, until the stock is gone. A rule may jump: if it pins the stock
        to a threshold, the result shows the effort that holds it there. The path is reported at
        ``points`` even times, which have no effect on it.

        Every season or closure that lasts at least 1/10,000 of ``duration`` is found. For shorter
        ones, list the times at which they begin and end in ``switch_times``. Otherwise they may be
        missed: the result then shows no catch for them, and warns if it notices one.

        >>> path = fishery.simulate(stock=100, duration=30, quota=25)
        >>> round(path.extinction_time, 4)  # 2π, from the closed form
        6.2832
        >>> path = fishery.simulate(stock=100, duration=30, effort=lambda t, x: 80 * (x > 60))
        >>> print(path.stock[-1].round(4), path.effort[-1].round(4))
        60.0 20.0
        """
        name, rule = _one_control(effort, quota)
        start = non_negative("stock", stock)
        times = time_grid(duration, points)
        take = self.catch._harvest if name == "effort" else lambda x, quota: quota + 0 * x
        run = _simulate.simulate(
            [self.growth], [take], Rule(name, rule), [start], times, switch_times
        )
        (x,), (harvest,), (end,) = run.stock, run.harvest, run.extinction_times
        efforts = np.where(run.held | (name == "quota"), self.catch._effort(x, harvest), run.level)
        return Trajectory(times, x, efforts, harvest, self._rent(harvest, efforts), end)

    def _economics(self) -> tuple[float, float]:
        return economics(self.price, self.cost, "Fishery(growth, catch, price=…, cost=…)")

    def _rent(self, harvest: Values, effort: Values) -> Values:
        if self.price is None or self.cost is None:
            return None
        return _targets.rent(self.price, self.cost, harvest, effort)

    def _state(self, rest: _steady.Rest, effort: float, harvest: float) -> SteadyState:
        rent = self._rent(harvest, effort)
        return SteadyState(rest.stock, effort, harvest, rent, rest.stable, rest.return_time)

    def _held_at(self, stock: float, aim: str) -> SteadyState:
        """Return the steady state at a known stock, with its stability under constant effort."""
        harvest = max(self.growth(stock), 0.0)
        effort = self.catch.effort(stock, harvest)
        if self.cost == 0 and stock in _targets.stocks_at_endless_effort(self.growth, self.catch):
            effort = math.inf
        elif math.isinf(effort):
            raise ValueError(
                f"no finite effort attains {aim}: {self.catch} cannot take the growth of "
                f"{harvest:g} from a stock of {stock:g}"
            )
        rests = _steady.under_effort(self.growth, self.catch, min(effort, _targets.ENDLESS))
        unsettled = _steady.Rest(stock, False, math.inf)
        nearest = min(rests, key=lambda rest: abs(rest.stock - stock), default=unsettled)
        if not math.isclose(nearest.stock, stock, rel_tol=1e-5):
            nearest = unsettled
        return self._state(nearest._replace(stock=stock), effort, harvest)


def _check_fishery(fishery: object) -> None:
    """Refuse anything but a `Fishery`, such as a bare growth law."""
    if not isinstance(fishery, Fishery):
        raise ValueError(f"fishery must be a Fishery, not {fishery!r}")


def _one_control(effort: _Rule | None, quota: _Rule | None) -> tuple[str, _Rule]:
    return one_of("effort=0 is no fishing", effort=effort, quota=quota)
