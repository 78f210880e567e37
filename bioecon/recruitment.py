"""Recruitment: the stock that a year's spawners leave to the next generation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._base import Array, Values, non_negative_array, positive, store, unwrap
from ._functions import UserCurve
from ._roots import all_roots

__all__ = ["Ricker"]

_TRIALS = np.geomspace(1e-12, 1e18, 3001)  # escapements, in units that we do not know


@dataclass(frozen=True)
class Ricker:
    """Ricker's curve, :math:`x e^{a(1 - x/K)}`.

    It gives the whole of the next generation, where a growth law gives only the surplus.

    >>> curve = Ricker(a=0.8, K=100)
    >>> curve(100), round(curve(50), 2), round(curve.slope(100), 6)
    (100.0, 74.59, 0.2)
    """

    a: float
    K: float

    def __post_init__(self) -> None:
        store(self, a=positive("a", self.a), K=positive("K", self.K))
        if self.a > 100:
            raise ValueError(f"a is the log of the recruits per spawner; {self.a:g} is too large")

    @property
    def capacity(self) -> float:
        """The stock that just replaces itself, :math:`K`."""
        return self.K

    def __call__(self, spawners: ArrayLike) -> Values:
        """Return the recruits."""
        x = non_negative_array("spawners", spawners)
        return unwrap(x * np.exp(self.a * (1 - x / self.K)))

    def slope(self, spawners: ArrayLike) -> Values:
        """Return the extra recruits from one more spawner.

        >>> round(Ricker(a=0.8, K=100).slope(100), 6)  # 1 − a
        0.2
        """
        share = non_negative_array("spawners", spawners) / self.K
        return unwrap((1 - self.a * share) * np.exp(self.a * (1 - share)))


class _Recruits:
    """The recruits that a curve, or any function of the escapement, gives."""

    def __init__(self, function: object) -> None:
        self.curve = UserCurve("recruitment", function, "escapement")
        self.curve.check_independent(_TRIALS[::100])

    def __call__(self, escapement: Values) -> Array:
        """Return the recruits. A negative number counts as none."""
        e = np.asarray(escapement, dtype=float)
        if (bad := e[~((recruits := self.curve(e)) < np.inf)]).size:
            raise ValueError(f"recruitment is not a finite number at an escapement of {bad[0]:g}")
        return np.maximum(recruits, 0)

    @np.errstate(all="ignore")
    def unfished_stock(self, survival: float) -> float:
        """Return the largest stock whose recruits just replace its deaths, or 0 if none does."""
        roots = all_roots(lambda e: (self.curve(e), (1 - survival) * e), _TRIALS)
        if not (
            roots[-1].above < 0 if roots else (self(_TRIALS) <= (1 - survival) * _TRIALS).all()
        ):
            raise ValueError(
                "recruitment must fall short of replacing the stock at all large escapements, or "
                "the unfished stock grows without limit"
            )
        return roots[-1].stock if roots else 0.0
