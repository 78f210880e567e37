"""Recruitment: the stock that a year's spawners leave to the next generation."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ._core.checks import Values, non_negative_array, positive, store, unwrap
from ._core.functions import UserCurve, derive_afresh, slope_of
from ._core.roots import all_roots, stock_grid
from .growth import GrowthLaw

__all__ = ["BevertonHolt", "RecruitmentCurve", "Ricker"]

_TRIALS = np.geomspace(1e-12, 1e18, 3001)  # escapements, in units that we do not know


class RecruitmentCurve(ABC):
    r"""Base of the recruitment curves. Calling one gives the recruits :math:`\Gamma(e)`.

    That is the whole of the next generation, where a growth law gives only the surplus. A subclass
    needs only `recruits_at`, and a plain function will do wherever a curve does.

    >>> class HockeyStick(be.RecruitmentCurve):
    ...     def recruits_at(self, e):
    ...         return np.minimum(2 * e, 80)
    >>> HockeyStick()([30, 50]).tolist(), round(HockeyStick().capacity, 6)
    ([60.0, 80.0], 80.0)
    """

    #: The share of the unfished stock below which a steady escapement counts as zero.
    resolution: ClassVar[float] = 1e-12

    def __init_subclass__(cls) -> None:
        derive_afresh(cls, RecruitmentCurve, "recruits_at", "slope_at", "capacity")

    def __call__(self, spawners: ArrayLike) -> Values:
        """Return the recruits."""
        return unwrap(self.recruits_at(non_negative_array("spawners", spawners)))

    def slope(self, spawners: ArrayLike) -> Values:
        """Return the extra recruits from one more spawner.

        >>> round(Ricker(a=0.8, K=100).slope(100), 6)  # 1 − a
        0.2
        """
        return unwrap(self.slope_at(non_negative_array("spawners", spawners)))

    @cached_property
    def capacity(self) -> float:
        """The largest stock that just replaces itself; 0 if none can."""
        return _Recruits(self).unfished_stock(survival=0)

    @abstractmethod
    def recruits_at(self, e: Values) -> Values:
        r"""Return :math:`\Gamma(e)` for numpy values, unchecked.

        >>> Ricker(0.8, 100).recruits_at(np.array([0, 100])).tolist()
        [0.0, 100.0]
        """

    def slope_at(self, e: Values) -> Values:
        r"""Return :math:`\Gamma'(e)` likewise. Without a formula, it comes from differences.

        >>> Ricker(1, 100).slope_at(np.array([100])).tolist()
        [0.0]
        """
        return slope_of(_Recruits(self), e, self.capacity or 1e-4)


@dataclass(frozen=True)
class _FertilityAndCapacity(RecruitmentCurve):
    resolution = 1e-250
    a: float
    K: float

    def __post_init__(self) -> None:
        store(self, a=positive("a", self.a), K=positive("K", self.K))
        if self.a > 100:
            raise ValueError(f"a is the log of the recruits per spawner; {self.a:g} is too large")
        if type(self).__module__ == __name__:  # a subclass's own formula may have another
            store(self, capacity=self.K)


@dataclass(frozen=True)
class Ricker(_FertilityAndCapacity):
    """Ricker's curve, :math:`x e^{a(1 - x/K)}`, in which crowded spawners leave fewer recruits.

    >>> curve = Ricker(a=0.8, K=100)
    >>> curve(100), round(curve(50), 2), round(curve.slope(100), 6)
    (100.0, 74.59, 0.2)
    """

    def recruits_at(self, e: Values) -> Values:
        return e * np.exp(self.a * (1 - e / self.K))

    def slope_at(self, e: Values) -> Values:
        return (1 - self.a * (share := e / self.K)) * np.exp(self.a * (1 - share))


@dataclass(frozen=True)
class BevertonHolt(_FertilityAndCapacity):
    """Beverton and Holt's curve, :math:`e^a x/(1 + (e^a - 1)x/K)`, which rises to a ceiling.

    As in Ricker's, :math:`e^a` is the recruits of a lone spawner, and :math:`K` replaces itself.

    >>> curve = BevertonHolt(a=np.log(3), K=100)
    >>> round(curve(50), 6), round(curve(100), 6), round(curve.slope(0), 6)
    (75.0, 100.0, 3.0)
    """

    def recruits_at(self, e: Values) -> Values:
        return math.exp(self.a) * e / (1 + math.expm1(self.a) * e / self.K)

    def slope_at(self, e: Values) -> Values:
        return math.exp(self.a) / (1 + math.expm1(self.a) * e / self.K) ** 2


class _Recruits:
    """Recruitment as `delay` and `escapement` see it, from a curve, a law or a plain function."""

    def __init__(self, given: Any) -> None:
        self.given, self.resolution = given, getattr(given, "resolution", 1e-12)
        formula = given.recruits_at if isinstance(given, RecruitmentCurve) else given
        self.curve = UserCurve("recruitment", formula, "escapement")
        if not type(given).__module__.startswith("bioecon."):
            self.curve.check_independent(_TRIALS[::100])

    def __call__(self, escapement: Values) -> Values:
        """Return the recruits. A negative number counts as none."""
        e = np.asarray(escapement, dtype=float)
        if (bad := e[~((recruits := self.curve(e)) < np.inf)]).size:
            raise ValueError(f"recruitment is not a finite number at an escapement of {bad[0]:g}")
        return np.maximum(recruits, 0)

    def slope(self, e: Values, scale: float) -> Values:
        """Return the slope of that, for escapements of about ``scale`` or less."""
        if not isinstance(self.given, GrowthLaw | RecruitmentCurve):
            return slope_of(self, np.asarray(e), scale or 1e-4)
        slope = self.given.slope(e)
        return np.where((self.curve(np.asarray(e)) < 0) | ((e == 0) & (slope < 0)), 0, slope)

    @np.errstate(all="ignore")
    def unfished_stock(self, survival: float, below: float | None = None) -> float:
        """Return the largest stock whose recruits just replace its deaths, or 0 if none does."""
        if below is None and isinstance(self.given, GrowthLaw):
            below = self.given.capacity
        trials = _TRIALS if below is None else stock_grid(self, top=below)
        roots = all_roots(lambda e: (self.curve(e), (1 - survival) * e), trials)
        if below is None and (
            roots[-1].above > 0 if roots else (self(trials) > (1 - survival) * trials).any()
        ):
            raise ValueError(
                "recruitment must fall short of replacing the stock at all large escapements, or "
                "the unfished stock grows without limit"
            )
        return roots[-1].stock if roots else 0.0
