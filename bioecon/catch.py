"""Catch functions: the harvest h(x, E) that an effort E takes from a stock x per unit of time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._core.checks import Values, non_negative, non_negative_array, positive, store, unwrap
from ._core.functions import UserCurve, derive_afresh
from ._core.roots import bisect, find_root

__all__ = [
    "CatchFunction",
    "CobbDouglasCatch",
    "CustomCatch",
    "PowerCatch",
    "ProportionalCatch",
    "SaturatingCatch",
]

_DECADES = np.logspace(-50, 50, 101)  # stocks and efforts, in units that we do not know


class CatchFunction(ABC):
    """Base of the catch functions. Calling one gives :math:`h(x, E)`, for numbers or arrays.

    A subclass needs only `harvest_at`. The solvers call that and the other ``_at`` methods with
    numpy values, unchecked and with numpy's warnings off. The others are found numerically, unless
    the subclass gives their formulas.

    >>> class Holling(be.CatchFunction):
    ...     def harvest_at(self, x, E):
    ...         return E * x / (30 + x)
    >>> Holling()(stock=[30, 90], effort=4).tolist(), Holling().linear_in_effort
    ([2.0, 3.0], True)
    """

    def __init_subclass__(cls) -> None:
        formulas = "per_effort_at", "effort_at", "slopes_at", "elasticity_at", "stock_at"
        derive_afresh(cls, CatchFunction, "harvest_at", *formulas, "linear_in_effort", "resolution")

    def __call__(self, stock: ArrayLike, effort: ArrayLike) -> Values:
        """Return the harvest :math:`h(x, E)`."""
        x, E = non_negative_array("stock", stock), non_negative_array("effort", effort)
        with np.errstate(all="ignore"):
            return unwrap(self.harvest_at(x, E))

    def effort(self, stock: ArrayLike, harvest: ArrayLike) -> Values:
        """Return the least effort that takes ``harvest`` from ``stock``; infinity if none can.

        >>> be.ProportionalCatch(q=0.01).effort(stock=50, harvest=12.5)
        25.0
        """
        x, h = non_negative_array("stock", stock), non_negative_array("harvest", harvest)
        with np.errstate(all="ignore"):
            return unwrap(self.effort_at(x, h))

    @cached_property
    @np.errstate(all="ignore")
    def linear_in_effort(self) -> bool:
        """Whether twice the effort takes twice the catch. Most optimal-control results need it."""
        x, E = np.meshgrid(_DECADES[44:63], _DECADES[41:66])
        ratios = self.harvest_at(x, E) / E
        return bool(np.allclose(ratios, ratios[0], rtol=1e-9, atol=0, equal_nan=True))

    @cached_property
    def resolution(self) -> float:
        """The share of the capacity below which a steady stock counts as zero."""
        return 1e-12 if self._least_stock < 1e-40 else 1e-6

    @cached_property
    @np.errstate(all="ignore")
    def _least_stock(self) -> float:
        """A stock so small that its catch has only six figures that differ from an empty sea's."""
        harvests = self.harvest_at(np.append(0, _DECADES), np.ones(1 + len(_DECADES)))
        return float(1e6 * _DECADES[np.argmax(harvests[1:] != harvests[0])])

    @abstractmethod
    def harvest_at(self, x: Values, E: Values) -> Values:
        """Return :math:`h(x, E)`, which must be a number at :math:`x = 0` and at :math:`E = 0`.

        >>> print(fishery.catch.harvest_at(np.float64(50), np.float64(25)))
        12.5
        """

    def per_effort_at(self, x: Values, E: Values) -> Values:
        """Return :math:`h/E`, or its limit where :math:`E` is zero or infinite.

        >>> print(fishery.catch.per_effort_at(np.float64(50), np.float64(0)))
        0.5
        """
        if self.linear_in_effort:
            return self.harvest_at(x, np.float64(1))
        if np.any(E == 0):
            E = np.where(E == 0, np.maximum(self.effort_at(x, 1e-8 * x), 1e-100), E)
        return self.harvest_at(x, E := np.minimum(E, 1e100)) / E

    def effort_at(self, x: Values, h: Values) -> Values:
        """Return what `effort` does. The catch may rise with the effort, or rise and then fall.

        >>> print(fishery.catch.effort_at(np.float64(50), np.float64(12.5)))
        25.0
        """
        if self.linear_in_effort:
            return np.where(h == 0, 0.0, h / self.per_effort_at(x, 0.0))
        trials = _DECADES.reshape(-1, *[1] * np.ndim(x + h))
        catches = np.fmin(np.nan_to_num(self.harvest_at(x + 0 * trials, trials + 0 * x)), h)
        guess = _DECADES[catches.argmax(axis=0)]  # the first that is enough, or else the best

        def enough(E: Values) -> Values:  # or past the peak
            catch = self.harvest_at(x, E)
            return ~(catch < h) | (catch < (1 - 1e-9) * self.harvest_at(x, 0.9999 * E))

        high = bisect(enough, guess / 10, guess * 10, 56, log=True)
        return np.where(h == 0, 0.0, np.where(self.harvest_at(x, high) >= h, high, np.inf))

    def slopes_at(self, x: Values, E: Values) -> tuple[Values, Values]:
        """Return the derivatives of :math:`h` with respect to :math:`x` and to :math:`E`.

        >>> print(*fishery.catch.slopes_at(np.float64(50), np.float64(25)))
        0.25 0.5
        """
        h, E, up, down = self.harvest_at, np.minimum(E, 1e100), 1 + 1e-5, 1 - 1e-5
        by_stock = (h(up * x, E) - h(down * x, E)) / (2e-5 * x)
        by_effort = (h(x, up * E) - h(x, down * E)) / (2e-5 * E)
        if np.any(x == 0):
            ends = np.float64(self._least_stock), np.float64(100 * self._least_stock)
            near, far = ((h(end, E) - h(0 * end, E)) / end for end in ends)
            limit = np.where(near > 1.01 * far, np.inf, np.where(near < 0.99 * far, 0.0, near))
            by_stock = np.where(x == 0, limit, by_stock)
        if self.linear_in_effort or np.any(E == 0):
            by_effort = np.where(
                self.linear_in_effort | (E == 0), self.per_effort_at(x, E), by_effort
            )
        return by_stock, by_effort

    def elasticity_at(self, x: Values) -> Values:
        """Return :math:`x h_x/h` of a catch that is linear in effort: 1 for Schaefer's.

        >>> PowerCatch(q=0.1, exponent=0.5).elasticity_at(np.float64(50))
        0.5
        """
        by_stock, per_effort = self.slopes_at(x, np.float64(1))
        return np.where(per_effort > 0, x * by_stock / per_effort, 1.0)[()]

    def stock_at(self, per_effort: float) -> float:
        """Return the stock above which such a catch exceeds ``per_effort``; it may be infinite.

        >>> fishery.catch.stock_at(0.5)
        50.0
        """
        if not (above := self.per_effort_at(_DECADES, 0.0) > per_effort).any():
            return math.inf
        if above[0] or not per_effort:
            return 0.0
        low, high = _DECADES[above.argmax() - 1 :][:2]
        return find_root(lambda x: self.per_effort_at(x, 0.0) - per_effort, low, high)


class _PowerLaw(CatchFunction):
    linear_in_effort, resolution = True, 0.0
    q: float
    exponent: float

    def harvest_at(self, x: Values, E: Values) -> Values:
        return E * (self.q * x**self.exponent)

    def per_effort_at(self, x: Values, E: Values) -> Values:
        return self.q * x**self.exponent

    def slopes_at(self, x: Values, E: Values) -> tuple[Values, Values]:
        factor = self.exponent * self.q * E
        by_stock = np.where(factor == 0, 0.0, factor * x ** (self.exponent - 1))
        return by_stock, self.per_effort_at(x, E)

    def elasticity_at(self, x: Values) -> Values:
        return self.exponent

    def stock_at(self, per_effort: float) -> float:
        if not self.exponent:
            return 0.0 if self.q > per_effort * (1 + 4e-16) else math.inf
        return float(np.float64(per_effort / self.q) ** (1 / self.exponent))


@dataclass(frozen=True)
class ProportionalCatch(_PowerLaw):
    """Schaefer's catch, :math:`h = qEx`: a random search for evenly spread fish.

    >>> ProportionalCatch(q=0.01)(stock=50, effort=25)
    12.5
    """

    q: float

    def __post_init__(self) -> None:
        store(self, q=positive("q", self.q), exponent=1.0)


@dataclass(frozen=True)
class PowerCatch(_PowerLaw):
    r"""The catch :math:`h = qEx^\nu`, where :math:`\nu` is ``exponent``.

    An exponent below 1 suits fish that school. With 0, the catch per unit of effort, and so the
    cost of landing a tonne, is the same at every stock.

    >>> PowerCatch(q=0.1, exponent=0.5)(stock=25, effort=4)
    2.0
    """

    q: float
    exponent: float

    def __post_init__(self) -> None:
        store(self, q=positive("q", self.q), exponent=non_negative("exponent", self.exponent))


@dataclass(frozen=True)
class SaturatingCatch(CatchFunction):
    """Clark and Mangel's catch for the tuna purse-seine fishery, :math:`h = qEx/(aE + bx)`.

    It never exceeds :math:`qE/b` however many fish there are, nor :math:`qx/a` however many boats.

    >>> SaturatingCatch(q=2, a=1, b=1)(stock=1, effort=1)
    1.0
    """

    linear_in_effort, resolution = False, 0.0
    q: float
    a: float
    b: float

    def __post_init__(self) -> None:
        store(self, q=positive("q", self.q), a=positive("a", self.a), b=positive("b", self.b))

    def _shares(self, x: Values, E: Values) -> tuple[Values, Values]:
        """Return aE and bx as shares of their sum, with the right limits at zero and infinity."""
        odds = np.where(E == 0, np.inf, self.b * x / (self.a * E))
        return 1 / (1 + odds), 1 / (1 + 1 / odds)

    def harvest_at(self, x: Values, E: Values) -> Values:
        return E * self.per_effort_at(x, E)

    def per_effort_at(self, x: Values, E: Values) -> Values:
        return self.q / self.b * self._shares(x, E)[1]

    def effort_at(self, x: Values, h: Values) -> Values:
        slack = np.maximum(self.q - self.a * h / x, 0)
        return np.where(h == 0, 0.0, self.b * h / slack)

    def slopes_at(self, x: Values, E: Values) -> tuple[Values, Values]:
        boats, fish = self._shares(x, E)
        return self.q / self.a * boats**2, self.q / self.b * fish**2


@dataclass(frozen=True)
class CobbDouglasCatch(CatchFunction):
    r"""The catch :math:`h = qE^\alpha x^\beta`, with the two exponents in that order.

    With an ``effort_exponent`` below 1, vessels get in each other's way.

    >>> CobbDouglasCatch(q=0.1, effort_exponent=0.5, stock_exponent=0.5)(stock=25, effort=4)
    1.0
    """

    resolution = 1e-40
    q: float
    _: KW_ONLY
    effort_exponent: float
    stock_exponent: float

    def __post_init__(self) -> None:
        store(self, effort_exponent=positive("effort_exponent", self.effort_exponent))
        store(self, stock_exponent=non_negative("stock_exponent", self.stock_exponent))
        store(self, q=positive("q", self.q), linear_in_effort=self.effort_exponent == 1)

    def harvest_at(self, x: Values, E: Values) -> Values:
        return self.q * np.power(E, self.effort_exponent) * x**self.stock_exponent

    def per_effort_at(self, x: Values, E: Values) -> Values:
        return self.q * np.power(E, self.effort_exponent - 1) * x**self.stock_exponent

    def effort_at(self, x: Values, h: Values) -> Values:
        return np.where(h == 0, 0.0, (h / self.harvest_at(x, 1.0)) ** (1 / self.effort_exponent))

    def slopes_at(self, x: Values, E: Values) -> tuple[Values, Values]:
        factor = self.stock_exponent * self.harvest_at(1.0, E)
        by_stock = np.where(factor == 0, 0.0, factor * x ** (self.stock_exponent - 1))
        return by_stock, self.effort_exponent * self.per_effort_at(x, E)


@dataclass(frozen=True)
class CustomCatch(CatchFunction):
    """Your own catch: ``function(stock, effort)`` is :math:`h(x, E)`.

    The function may take arrays or single numbers only. Where it is negative, or is undefined for
    want of stock or effort, nothing is caught. Whether it is linear in effort is detected.

    >>> catch = CustomCatch(lambda x, E: E * x / (30 + x))
    >>> catch(stock=90, effort=4), catch.effort(stock=90, harvest=3), catch.linear_in_effort
    (3.0, 4.0, True)
    """

    function: Callable[[Any, Any], Any]

    def __post_init__(self) -> None:
        store(self, _curve=(curve := UserCurve("function", self.function, "stock", "effort")))
        curve.check_independent(_DECADES[44:63], _DECADES[62:43:-1])

    def harvest_at(self, x: Values, E: Values) -> Values:
        harvest = np.maximum(vars(self)["_curve"].each(x, E), 0)
        return np.where((x == 0) | (E == 0), np.fmax(harvest, 0), harvest)
