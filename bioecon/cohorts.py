"""Stocks with ages: Leslie's matrix, and Beverton and Holt's cohorts. Time is in years."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ._base import (
    Array,
    ConvergenceError,
    Values,
    economics,
    finite,
    non_negative,
    non_negative_array,
    positive,
    store,
    unwrap,
    whole,
)
from ._cohorts_leslie import Leslie
from ._cohorts_results import Paths, Regime
from ._roots import find_root

__all__ = ["CohortFishery", "Leslie", "Paths", "Regime"]

_MAX_MORTALITY = 1e4  # beyond this, rounding swamps the gain from more fishing
_MAX_AGES = 100_000


@dataclass(frozen=True, kw_only=True)
class CohortFishery:
    r"""Beverton and Holt's fishery, in which ``recruits`` fish reach age 1 each year.

    They die at the rate :math:`M` (``natural_mortality``), and from the age :math:`a_c`
    (``first_age``) they are also caught at the rate :math:`F = qE` (``mortality``). There is no
    greatest age. A fish weighs :math:`w_\text{max}(1 - e^{-k(a - a_0)})^3`, where :math:`k` is
    ``growth_rate`` and :math:`a_0` is ``zero_age``. The economics needs the ``price`` of a unit of
    weight and the ``cost`` of a unit of effort.

    >>> cod = CohortFishery(max_weight=9, growth_rate=0.2, natural_mortality=0.2, price=2, cost=0.5)
    >>> round(cod.best_age(), 2), round(cod.yield_per_recruit(mortality=0.3, first_age=4), 3)
    (6.93, 0.985)
    >>> round(cod.open_access().stock, 6), round(cod.optimum(discount_rate=0.1).first_age, 1)
    (0.25, 4.3)
    """

    max_weight: float
    growth_rate: float
    natural_mortality: float
    zero_age: float = 0.0
    recruits: float = 1.0
    q: float = 1.0
    price: float | None = None
    cost: float | None = None

    def __post_init__(self) -> None:
        names = ["max_weight", "growth_rate", "natural_mortality", "recruits", "q"]
        names += [name for name in ("price", "cost") if getattr(self, name) is not None]
        store(self, **{name: positive(name, getattr(self, name)) for name in names})
        store(self, zero_age=finite("zero_age", self.zero_age))
        if self.zero_age >= 1:
            raise ValueError(f"zero_age must be below 1, the recruits' age, not {self.zero_age:g}")

    def weight(self, age: ArrayLike) -> Values:
        """Return the weight of one fish, :math:`w(a)`, at an age of 1 or more.

        >>> cod = CohortFishery(max_weight=9, growth_rate=0.2, natural_mortality=0.2)
        >>> round(cod.weight(5), 3)
        2.273
        """
        return unwrap(self.max_weight * self._length(_ages("age", age)) ** 3)

    def best_age(self, *, discount_rate: float = 0.0) -> float:
        r"""Return the best age at which to catch a whole cohort at once, at no cost.

        It follows Fisher's rule, :math:`w'/w = M + \delta`, but is never less than 1.

        >>> cod = CohortFishery(max_weight=9, growth_rate=0.2, natural_mortality=0.2)
        >>> round(cod.best_age(discount_rate=0.1), 3)  # 5 ln 3
        5.493
        """
        loss = self.natural_mortality + non_negative("discount_rate", discount_rate)
        return max(1.0, self.zero_age + math.log1p(3 * self.growth_rate / loss) / self.growth_rate)

    def yield_per_recruit(self, *, mortality: ArrayLike, first_age: ArrayLike) -> Values:
        r"""Return the weight caught from a cohort in its life, for each recruit. Arrays broadcast.

        It is :math:`F \int_{a_c}^\infty w(a)\,e^{-M(a - 1) - F(a - a_c)}\,da`.

        >>> cod = CohortFishery(max_weight=9, growth_rate=0.2, natural_mortality=0.2)
        >>> cod.yield_per_recruit(mortality=[0.1, 0.3], first_age=4).round(3)
        array([0.692, 0.985])
        """
        F, age = non_negative_array("mortality", mortality), _ages("first_age", first_age)
        return unwrap(F * self._alive(age) * self._integrals(age, F)[0])

    def best_first_age(self, *, mortality: float, discount_rate: float = 0.0) -> float:
        """Return the best mesh for a given mortality: without discounting, the eumetric curve.

        At that age a fish weighs just the discounted catch that it would give if it were spared.

        >>> cod = CohortFishery(max_weight=9, growth_rate=0.2, natural_mortality=0.2)
        >>> round(cod.best_first_age(mortality=0.3), 2)
        4.9
        """
        # The answer nears best_age as 1/F does 0. Past this F, rounding is the larger error.
        F = min(non_negative("mortality", mortality), 1e8)
        latest = self.best_age(discount_rate=discount_rate)

        def gain(age: float) -> Values:
            return F * self._integrals(age, F + discount_rate)[0] - self.weight(age)

        if gain(1) <= 0:
            return 1.0
        return latest if gain(latest) >= 0 else find_root(gain, 1, latest)

    def best_mortality(self, *, first_age: float) -> float:
        """Return the mortality that gives most yield at a mesh: infinite from `best_age` on.

        >>> cod = CohortFishery(max_weight=9, growth_rate=0.2, natural_mortality=0.2)
        >>> round(cod.best_mortality(first_age=2), 2), cod.best_mortality(first_age=7)
        (0.23, inf)
        """
        if (age := _age(first_age)) >= self.best_age():
            return math.inf
        return _mortality_at_which(lambda F: self._marginal_stock(F, age, 0), 0)

    def catch_at_age(self, *, mortality: float, first_age: float) -> Array:
        """Return the yield per recruit taken at ages 1 to 2, 2 to 3, … until none is left.

        >>> cod = CohortFishery(max_weight=9, growth_rate=0.2, natural_mortality=0.2)
        >>> cod.catch_at_age(mortality=0.3, first_age=2)[:3].round(3)
        array([0.   , 0.104, 0.132])
        """
        F, age = non_negative("mortality", mortality), _age(first_age)
        if (oldest := age + 40 / (F + self.natural_mortality)) > _MAX_AGES:
            raise ValueError(f"at this mortality and first_age, fish outlive {_MAX_AGES} years")
        ages = np.maximum(np.arange(1, oldest + 1), age)
        to_come = np.exp(-F * (ages - age)) * self.yield_per_recruit(mortality=F, first_age=ages)
        return np.asarray(np.maximum(to_come[:-1] - to_come[1:], 0))

    def simulate(
        self,
        *,
        mortality: float,
        first_age: float,
        variation: float,
        years: int,
        paths: int = 1000,
        seed: int = 0,
    ) -> Paths:
        """Return the catches when each year's recruitment is an independent lognormal draw.

        Its mean is ``recruits``, and its standard deviation is ``variation`` times that. The past
        is drawn too, so no years need be thrown away. A ``seed`` gives the same recruits at every
        mortality and mesh.

        >>> cod = CohortFishery(max_weight=9, growth_rate=0.2, natural_mortality=0.2)
        >>> cod.simulate(mortality=0.3, first_age=4, variation=0, years=2).harvest[0].round(3)
        array([0.985, 0.985])
        """
        yields = self.catch_at_age(mortality=mortality, first_age=first_age)
        variance = math.log1p(non_negative("variation", variation) ** 2)
        years = whole("years", years)
        shape = years + len(yields) - 1, whole("paths", paths)
        random = np.random.default_rng(whole("seed", seed, least=0))
        # The last year comes first, so that a longer memory only adds draws at the end.
        recruits = self.recruits * random.lognormal(-variance / 2, math.sqrt(variance), shape)
        harvest = sliding_window_view(recruits, len(yields), axis=0) @ yields
        return Paths(recruits[:years][::-1].T, harvest[::-1].T)

    def open_access(self, *, first_age: float = 1.0) -> Regime:
        """Return the steady state in which entry has cut the catchable stock to :math:`c/(pq)`.

        With no rule on the mesh, fish are caught from age 1. If fishing cannot pay, nobody enters.

        >>> fish = dict(max_weight=9, growth_rate=0.2, natural_mortality=0.2)
        >>> cod = CohortFishery(**fish, price=2, cost=0.5)
        >>> round(cod.open_access(first_age=4).stock, 6)
        0.25
        """
        age = _age(first_age)
        F = _mortality_at_which(lambda F: self._stock(F, age), self._break_even())
        return self._regime(F, age)

    def optimum(self, *, discount_rate: float) -> Regime:
        r"""Return the steady state from which no small change of effort or mesh pays.

        Let :math:`x(a)` be the number of fish of age :math:`a`, and :math:`v(a)` the discounted
        catch to come from each. The mesh has :math:`v = w`, and the effort has
        :math:`pq\int_{a_c}^\infty x\,(w - v)\,da = c`. Without discounting, this is the greatest
        steady rent. It says nothing of the best way to get there.

        >>> fish = dict(max_weight=9, growth_rate=0.2, natural_mortality=0.2)
        >>> cod = CohortFishery(**fish, price=2, cost=0.5)
        >>> round(cod.optimum(discount_rate=0).first_age, 1)
        5.4
        """
        delta = non_negative("discount_rate", discount_rate)

        def mesh(F: float) -> float:
            return self.best_first_age(mortality=F, discount_rate=delta)

        least = self._break_even()
        F = _mortality_at_which(lambda F: self._marginal_stock(F, mesh(F), delta), least)
        return self._regime(F, mesh(F))

    def _length(self, age: Values) -> Values:
        """Return the length as a share of the greatest."""
        return -np.expm1(-self.growth_rate * (age - self.zero_age))

    def _alive(self, age: Values) -> Values:
        return np.exp(-self.natural_mortality * (age - 1))

    def _integrals(self, age: Values, F: Values, delta: float = 0.0) -> tuple[Values, Values]:
        """Return J(Z) = ∫ w(age + u) exp(−Zu) du at Z = M + F, and [J(Z) − J(Z + δ)] / δ.

        Integrating by parts lowers the power of the length by one. This gives Beverton and Holt's
        sum without its alternating signs, which cancel badly when growth is slow.
        """
        Z, length = self.natural_mortality + F, self._length(age)
        integral = fall = 0.0
        for n in range(4):
            rate = n * self.growth_rate
            integral = (length**n + rate * integral) / (Z + rate)
            fall = (integral + rate * fall) / (Z + delta + rate)
        return self.max_weight * integral, self.max_weight * fall

    def _stock(self, F: float, age: float) -> float:
        return float(self.recruits * self._alive(age) * self._integrals(age, F)[0])

    def _marginal_stock(self, F: float, age: float, delta: float) -> float:
        """Return the catchable stock, less the discounted catch that it would give later."""
        integral, fall = self._integrals(age, F, delta)
        return float(self.recruits * self._alive(age) * (integral - F * fall))

    def _economics(self) -> tuple[float, float]:
        return economics(self.price, self.cost, "CohortFishery(…, price=…, cost=…)")

    def _break_even(self) -> float:
        price, cost = self._economics()
        return cost / (price * self.q)

    def _regime(self, F: float, age: float) -> Regime:
        (price, cost), stock = self._economics(), self._stock(F, age)
        return Regime(F, age, stock, F / self.q, F * stock, F * (price * stock - cost / self.q))


def _mortality_at_which(falling: Callable[[float], float], level: float) -> float:
    """Return the mortality at which a function falls through ``level``; 0 if it starts below."""
    if falling(0) <= level:
        return 0.0
    if falling(_MAX_MORTALITY) > level:
        raise ConvergenceError(f"the fishing mortality would exceed {_MAX_MORTALITY:g} a year")
    return find_root(lambda F: falling(F) - level, 0, _MAX_MORTALITY)


def _ages(name: str, values: ArrayLike) -> Array:
    if ((ages := non_negative_array(name, values)) < 1).any():
        raise ValueError(f"{name} must be at least 1, the recruits' age, not {ages.min():g}")
    return ages


def _age(first_age: float) -> float:
    return float(_ages("first_age", finite("first_age", first_age)))
