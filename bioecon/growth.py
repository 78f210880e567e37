"""Growth laws: the surplus G(x) that a stock of size x produces per unit of time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from ._core.checks import Values, finite, non_negative, non_negative_array, positive, store, unwrap
from ._core.functions import UserCurve, check_formula, derive_afresh, slope_of

__all__ = [
    "Bertalanffy",
    "CustomGrowth",
    "Depensation",
    "GeneralizedLogistic",
    "Gompertz",
    "GrowthLaw",
    "Logistic",
]


class GrowthLaw(ABC):
    """Base of the growth laws. Calling a law gives :math:`G(x)`, for a number or an array.

    A subclass needs a ``capacity`` and `growth_at`. The solvers call the two ``_at`` methods with
    numpy values, unchecked and with numpy's warnings off. For one use, `CustomGrowth` is simpler.

    >>> class Cubic(be.GrowthLaw):
    ...     capacity = 100
    ...     def growth_at(self, x):
    ...         return x * (1 - (x / 100) ** 2)
    >>> Cubic()([0, 50]).tolist(), round(Cubic().slope(50), 8)
    ([0.0, 37.5], 0.25)
    """

    #: The carrying capacity, at which the unfished stock comes to rest.
    capacity: float
    #: The share of the capacity below which a steady stock counts as zero.
    resolution: ClassVar[float] = 1e-12

    def __init_subclass__(cls) -> None:
        derive_afresh(cls, GrowthLaw, "growth_at", "slope_at")

    def __call__(self, stock: ArrayLike) -> Values:
        """Return the growth :math:`G(x)`."""
        with np.errstate(all="ignore"):
            return unwrap(self.growth_at(non_negative_array("stock", stock)))

    def slope(self, stock: ArrayLike) -> Values:
        """Return :math:`G'(x)`, which for some laws is infinite at zero.

        >>> be.Logistic(r=0.5, K=100).slope(25)
        0.25
        """
        with np.errstate(all="ignore"):
            return unwrap(self.slope_at(non_negative_array("stock", stock)))

    @abstractmethod
    def growth_at(self, x: Values) -> Values:
        """Return :math:`G(x)`, with its limit at zero.

        >>> be.Logistic(0.5, 100).growth_at(np.array([0, 50])).tolist()
        [0.0, 12.5]
        """

    def slope_at(self, x: Values) -> Values:
        """Return :math:`G'(x)`. Without a formula, it comes from finite differences.

        >>> be.Logistic(0.5, 100).slope_at(np.array([0, 50])).tolist()
        [0.5, 0.0]
        """
        return slope_of(self.growth_at, x, self.capacity)


def _check_law(law: object) -> None:
    """Refuse anything but a growth law, and a subclass that the solvers would misread."""
    if not isinstance(law, GrowthLaw):
        raise ValueError(
            f"growth must be a growth law such as Logistic(r, K) or fishery.growth, not {law!r}; "
            "wrap a function of your own in CustomGrowth"
        )
    if type(law).__module__ != __name__:
        CustomGrowth(law.growth_at, getattr(law, "capacity", math.nan))
        check_formula(
            "growth_at", law.growth_at, law.capacity * np.linspace(0, 1, 9), "CustomGrowth"
        )


@dataclass(frozen=True)
class _RateAndCapacity(GrowthLaw):
    resolution = 1e-250
    r: float
    K: float

    def __post_init__(self) -> None:
        store(self, r=positive("r", self.r), K=positive("K", self.K))
        store(self, capacity=self.K)


@dataclass(frozen=True)
class Logistic(_RateAndCapacity):
    """The logistic law, :math:`G(x) = r x (1 - x/K)`.

    >>> Logistic(r=0.5, K=100)(50)
    12.5
    """

    def growth_at(self, x: Values) -> Values:
        return self.r * x * ((self.K - x) / self.K)

    def slope_at(self, x: Values) -> Values:
        return self.r * (1 - 2 * x / self.K)


@dataclass(frozen=True)
class Gompertz(_RateAndCapacity):
    r"""Gompertz's law, :math:`G(x) = r x \ln(K/x)`.

    >>> law = Gompertz(r=0.5, K=100)
    >>> law(0), law.slope(0), law.slope(100)
    (0.0, inf, -0.5)
    """

    def growth_at(self, x: Values) -> Values:
        return -self.r * xlogy(x, x / self.K)

    def slope_at(self, x: Values) -> Values:
        return -self.r * (np.log(x / self.K) + 1)


@dataclass(frozen=True)
class Bertalanffy(GrowthLaw):
    r"""Von Bertalanffy's law, :math:`G(x) = \alpha x^m - \beta x^n`, with :math:`0 \le m < n`.

    Its capacity is :math:`(\alpha/\beta)^{1/(n-m)}`.

    >>> law = Bertalanffy(m=0.5, alpha=2)
    >>> law.capacity, law(1)
    (4.0, 1.0)
    """

    resolution = 1e-250
    m: float
    n: float = 1
    alpha: float = 1
    beta: float = 1

    def __post_init__(self) -> None:
        store(self, m=non_negative("m", self.m), n=positive("n", self.n))
        store(self, alpha=positive("alpha", self.alpha), beta=positive("beta", self.beta))
        if self.m >= self.n:
            raise ValueError(
                f"m must be less than n, or the stock has no carrying capacity to settle at "
                f"(m = {self.m:g}, n = {self.n:g})"
            )
        if abs(decades := math.log10(self.alpha / self.beta) / (self.n - self.m)) > 100:
            raise ValueError(
                f"alpha, beta, m and n give a capacity of 1e{decades:.0f}, which is out of range; "
                "when m is close to n, alpha must be close to beta"
            )
        store(self, capacity=(self.alpha / self.beta) ** (1 / (self.n - self.m)))

    def _density_factor(self, x: Values) -> Values:
        # 1 - (x/K)^(n-m), without the cancellation that ruins it when m is near n.
        return -np.expm1((self.n - self.m) * np.log(x / self.capacity))

    def growth_at(self, x: Values) -> Values:
        return self.alpha * x**self.m * self._density_factor(x)

    def slope_at(self, x: Values) -> Values:
        if self.m == 0:
            return -self.beta * self.n * x ** (self.n - 1)
        return (
            self.alpha * x ** (self.m - 1) * (self.n * self._density_factor(x) - (self.n - self.m))
        )


@dataclass(frozen=True)
class GeneralizedLogistic(_RateAndCapacity):
    r"""Tsoularis's law, :math:`G(x) = r x^\alpha (1 - (x/K)^\beta)^\gamma`.

    Above :math:`K` the last factor keeps its negative sign whatever :math:`\gamma` is,
    so that the stock falls back to its capacity.

    >>> GeneralizedLogistic(r=1, K=2, alpha=2, beta=1, gamma=1)(1)
    0.5
    """

    alpha: float
    beta: float
    gamma: float

    def __post_init__(self) -> None:
        super().__post_init__()
        store(self, **{n: positive(n, getattr(self, n)) for n in ("alpha", "beta", "gamma")})

    def _density_factor(self, x: Values) -> Values:
        return -np.expm1(self.beta * np.log(x / self.K))

    def growth_at(self, x: Values) -> Values:
        factor = self._density_factor(x)
        return self.r * x**self.alpha * np.sign(factor) * abs(factor) ** self.gamma

    def slope_at(self, x: Values) -> Values:
        factor = self._density_factor(x)
        bracket = self.alpha * factor - self.beta * self.gamma * (1 - factor)
        return self.r * x ** (self.alpha - 1) * abs(factor) ** (self.gamma - 1) * bracket


@dataclass(frozen=True)
class Depensation(_RateAndCapacity):
    """Critical depensation, :math:`G(x) = r x (x/A - 1)(1 - x/K)`, where A is ``threshold``.

    A stock below the threshold dies out even if nobody fishes it.

    >>> law = Depensation(r=0.5, K=100, threshold=20)
    >>> law(10), law(20), law(50)
    (-2.25, 0.0, 18.75)
    """

    threshold: float

    def __post_init__(self) -> None:
        super().__post_init__()
        store(self, threshold=positive("threshold", self.threshold))
        if self.threshold >= self.K:
            raise ValueError(f"threshold must be below K = {self.K:g}, not {self.threshold:g}")

    def growth_at(self, x: Values) -> Values:
        return self.r * x * ((x - self.threshold) / self.threshold) * ((self.K - x) / self.K)

    def slope_at(self, x: Values) -> Values:
        surplus, factor = x / self.threshold - 1, 1 - x / self.K
        return self.r * (surplus * factor + x * (factor / self.threshold - surplus / self.K))


@dataclass(frozen=True)
class CustomGrowth(GrowthLaw):
    """Your own law: ``function(x)`` is :math:`G(x)`, which falls to zero at ``capacity``.

    The function may take arrays or single numbers only. If it is undefined at zero, as
    :math:`x \\ln x` is, the limit is used. Slopes come from finite differences, and a steady
    stock below 1e-12 of the capacity counts as zero.

    >>> law = CustomGrowth(lambda x: x * (1 - x**2), capacity=1)
    >>> law(0.5), round(law.slope(0.5), 8)
    (0.375, 0.25)
    """

    function: Callable[[Any], Any]
    capacity: float

    def __post_init__(self) -> None:
        curve = UserCurve("function", self.function, "stock")
        store(self, capacity=positive("capacity", self.capacity), _curve=curve)
        rates = curve(stocks := np.linspace(0, self.capacity, 201)[1:])
        if (bad := stocks[~np.isfinite(rates)]).size:
            raise ValueError(f"function must be finite, but is not at a stock of {bad[0]:g}")
        curve.check_independent(stocks)
        if rates[-2] <= 0 or abs(rates[-1]) > 1e-6 * rates.max():
            raise ValueError(
                f"capacity must be where growth falls to zero, but function gives "
                f"{rates[-2]:g} just below {self.capacity:g} and {rates[-1]:g} at it"
            )
        if finite("function(0)", curve.at_zero) < -(negligible := 1e-12 * rates.max()):
            raise ValueError(f"function(0) is {curve.at_zero:g}, but an empty sea cannot shrink")
        curve.at_zero = curve.at_zero if curve.at_zero > negligible else 0.0

    def growth_at(self, x: Values) -> Values:
        rates = vars(self)["_curve"](x)
        if isinstance(x, float) and x != self.capacity:  # a simulation's usual call
            return rates
        return np.where(x == self.capacity, 0.0, rates)
