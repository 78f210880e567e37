r"""Stocks that breed once a year, and whose young take years to join the adults.

From the stock :math:`x_t` we take the catch :math:`h_t` and leave the escapement
:math:`e_t = x_t - h_t`. A share :math:`s` of it survives the year, and its recruits
:math:`\Gamma(e_t)` arrive :math:`n` years after the survivors:

.. math:: x_{t+1} = s e_t + \Gamma(e_{t-n}).

With :math:`s = n = 0` this is the spawner–recruit model :math:`x_{t+1} = \Gamma(e_t)`.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._core.checks import Array, Values, non_negative, non_negative_array, store, unwrap, whole
from ._core.curves import Curves
from ._core.functions import UserFunction
from ._core.roots import all_roots, stock_grid
from .recruitment import _Recruits

__all__ = ["DelayModel", "DelayPath"]


@dataclass(frozen=True, repr=False, eq=False)
class DelayPath(Curves):
    """The course of a `DelayModel`, as arrays with an entry for each year.

    >>> model = DelayModel(be.Ricker(0.8, 100), survival=0, delay=0)
    >>> model.simulate(stock=100, quota=20, duration=2).escapement.round(1)
    array([80. , 73.9, 71. ])
    """

    #: The years, from 0.
    time: Array
    #: The adult stock before fishing.
    stock: Array
    #: The catch.
    harvest: Array
    #: The stock after fishing.
    escapement: Array
    _columns = "time stock harvest escapement"

    def present_value_at(self, *, interest_rate: float, break_even_stock: float = 0) -> float:
        """Return the rents of these years, in units of the price, with the first undiscounted.

        The costs are as in `~bioecon.DelayModel.optimal_escapement`; by default there are none.

        >>> model = DelayModel(be.Ricker(0.8, 100), survival=0, delay=0)
        >>> model.simulate(stock=100, quota=20, duration=1).present_value_at(interest_rate=1)
        30.0
        """
        even, taken = non_negative("break_even_stock", break_even_stock), self.harvest > 0
        weights = (1 + non_negative("interest_rate", interest_rate)) ** -self.time[taken]
        with np.errstate(divide="ignore"):
            return float(weights @ _rent(self.harvest[taken], self.escapement[taken], even))


@dataclass(frozen=True)
class DelayModel:
    r"""Clark's delayed-recruitment model, with ``survival`` :math:`s` and ``delay`` :math:`n`.

    ``recruitment`` is :math:`\Gamma`: a `~bioecon.RecruitmentCurve`, or any function of the
    escapement. Where it is negative there are no recruits. A growth law will do, but its value is
    read as the number of recruits, not as a surplus.

    >>> whales = DelayModel(be.Logistic(r=0.12, K=600), survival=0.96, delay=5)
    >>> round(whales.unfished_stock, 6), whales.is_stable()
    (400.0, True)
    >>> round(DelayModel(lambda e: 2 * e / (1 + e / 100), survival=0, delay=0).unfished_stock, 6)
    100.0
    """

    recruitment: Callable[[Values], Values]
    _: KW_ONLY
    survival: float
    delay: int
    if TYPE_CHECKING:
        _recruits: _Recruits = field(init=False)

    def __post_init__(self) -> None:
        store(self, _recruits=_Recruits(self.recruitment))
        store(self, survival=non_negative("survival", self.survival))
        if self.survival >= 1:
            raise ValueError(f"survival must be below 1, not {self.survival:g}")
        store(self, delay=whole("delay", self.delay, 0))

    @cached_property
    def unfished_stock(self) -> float:
        r"""The largest stock with :math:`\Gamma(x) = (1 - s)x`; 0 if none can replace itself."""
        return self._recruits.unfished_stock(self.survival)

    def sustainable_yield(self, escapement: ArrayLike) -> Values:
        r"""Return the steady catch :math:`\Gamma(e) - (1 - s)e`, negative if the stock must fall.

        >>> DelayModel(be.Logistic(0.5, 100), survival=0.75, delay=2).sustainable_yield(25)
        3.125
        """
        e = non_negative_array("escapement", escapement)
        return unwrap(self._recruits(e) - (1 - self.survival) * e)

    def characteristic_roots(
        self, escapement: float | None = None, *, harvest_slope: float = 0
    ) -> NDArray[np.complex128]:
        r"""Return the roots of the characteristic equation, largest first.

        .. math:: \lambda^{n+1} = (1 - h')(s\lambda^n + \Gamma'(e))

        A small disturbance of the steady state with this ``escapement`` (by default the unfished
        one) is a mixture of their powers. ``harvest_slope``, :math:`h'`, is the share of an extra
        fish that is caught: 0 under a quota, :math:`u` if the catch is :math:`ux`, and 1 under
        constant escapement.

        >>> print(DelayModel(be.Ricker(3, 100), survival=0, delay=0).characteristic_roots())
        [-2.+0.j]
        """
        e = self.unfished_stock if escapement is None else non_negative("escapement", escapement)
        left = 1 - non_negative("harvest_slope", harvest_slope)
        if self.sustainable_yield(e) < -1e-9 * e:
            raise ValueError(f"an escapement of {e:g} cannot replace itself, so it is not steady")
        if not math.isfinite(slope := float(self._recruits.slope(e, self.unfished_stock))):
            raise ValueError(f"recruitment has an infinite slope at an escapement of {e:g}")
        polynomial = np.append(1.0, np.zeros(self.delay + 1))
        polynomial[1] -= left * self.survival
        polynomial[-1] -= left * slope
        roots = np.roots(polynomial).astype(np.complex128)
        return roots[np.argsort(-abs(roots), kind="stable")]

    def is_stable(self, escapement: float | None = None, *, harvest_slope: float = 0) -> bool:
        """Return whether all the `characteristic_roots` are inside the unit circle.

        A root that is on the circle, to within rounding, counts as outside.

        >>> salmon = DelayModel(be.Ricker(3, 100), survival=0, delay=0)
        >>> salmon.is_stable(), salmon.is_stable(50, harvest_slope=1)
        (False, True)
        """
        roots = self.characteristic_roots(escapement, harvest_slope=harvest_slope)
        return bool(abs(roots[0]) < 1 - 1e-12)

    def simulate(
        self,
        *,
        stock: float,
        quota: float | Callable[[int, float], float] = 0,
        past_escapement: ArrayLike | None = None,
        duration: int,
    ) -> DelayPath:
        """Follow the model from ``stock`` in year 0 to the year ``duration``.

        ``quota`` is a number or a rule ``quota(year, stock)``, and is taken in full if the stock
        allows. ``past_escapement`` gives the ``delay`` years before year 0, oldest first, or one
        number for them all. By default that number is ``stock``.

        >>> model = DelayModel(be.Logistic(1, 100), survival=0.5, delay=1)
        >>> path = model.simulate(stock=50, duration=3, quota=lambda t, x: max(x - 20, 0))
        >>> print(path.stock, path.harvest)
        [50. 35. 26. 26.] [30. 15.  6.  6.]
        """
        x, years = non_negative("stock", stock), whole("duration", duration, 0) + 1
        past = x if past_escapement is None else past_escapement
        if (past := non_negative_array("past_escapement", past)).shape not in [(), (self.delay,)]:
            raise ValueError(f"past_escapement must be one number, or a list of {self.delay}")
        rule = UserFunction("quota", quota, "year", "stock") if callable(quota) else None
        stocks, catches, left = [], [], np.broadcast_to(past, self.delay).tolist()
        for year in range(years):
            stocks.append(x)
            catches.append(min(x, rule.amount(year, x) if rule else non_negative("quota", quota)))
            left.append(x - catches[-1])
            x = self.survival * left[-1] + float(self._recruits(left[year]))
        columns = range(years), stocks, catches, left[self.delay :]
        return DelayPath(*(np.array(column, dtype=float) for column in columns))

    def optimal_escapement(self, *, interest_rate: float, break_even_stock: float) -> float:
        r"""Return the steady escapement of an owner who starts from the unfished stock.

        The price is fixed and the unit cost is proportional to :math:`1/x`, so that it equals the
        price at ``break_even_stock``, :math:`x_\infty`. (For a constant unit cost, give 0.) With
        :math:`x = se + \Gamma(e)`, an interior optimum solves

        .. math:: s + \frac{\Gamma'(e)}{(1 + i)^n} = (1 + i)\,\frac{1 - x_\infty/e}{1 - x_\infty/x}.

        The answer is the `unfished_stock` if fishing does not pay, and 0 if the stock is best
        used up or cannot replace itself. Roots and corners are ranked by the present value of
        going straight to each. That is the best way there if :math:`n` or :math:`x_\infty` is
        zero; otherwise a near tie may be misjudged.

        Where crowded spawners leave fewer recruits, it can pay to thin them at a loss, to below
        :math:`x_\infty`. Fishing in pulses may then beat every steady state, and we warn of it.

        >>> whales = DelayModel(be.Logistic(r=0.12, K=600_000), survival=0.96, delay=5)
        >>> round(whales.optimal_escapement(interest_rate=0.2, break_even_stock=40_000))
        52958
        """
        i = non_negative("interest_rate", interest_rate)
        even = non_negative("break_even_stock", break_even_stock)
        if not (full := self.unfished_stock):
            return 0.0

        def keep_or_catch(e: Values) -> tuple[Values, Values]:
            x = e + np.maximum(self.sustainable_yield(e), 0)
            returns = self.survival + (1 + i) ** -self.delay * self._recruits.slope(e, full)
            return returns * (x - even) * (e / x), (1 + i) * (e - even)

        grid = stock_grid(self._recruits, top=full)
        roots = all_roots(keep_or_catch, grid)
        peaks = [r.stock for r in roots if r.falls]
        # Each option is the escapement to fish down to, and where the stock then comes to rest.
        options = {full: full} | {e: e for e in peaks if self.sustainable_yield(e) > 0}
        if not even and not (roots and roots[0].below > 0):
            options[0.0] = 0.0
        elif even < full and self.sustainable_yield(even) < 0:
            options[even] = self._recruits.unfished_stock(self.survival, below=even)
        best = options[max(options, key=lambda e: self._income(e, i, even))]
        ceiling = self._recruits(grid).max() / (1 - self.survival)
        if best == full and even < ceiling and not self.is_stable():
            raise ValueError(
                f"no steady catch pays at a break_even_stock of {even:g}, but the unfished stock "
                "is unstable and may swing above that, so there is no steady optimum"
            )
        if best < min(even, full) and best in peaks:
            warnings.warn(
                f"the best steady escapement, {best:g}, thins the stock at a loss to below "
                "break_even_stock; fishing in pulses may earn more",
                stacklevel=2,
            )
        return best

    def _income(self, e: float, interest_rate: float, even: float) -> float:
        """Return the steady rent that is worth as much as fishing a full sea down to ``e``."""

        # First the cull, then the recruits who were born before it, then the steady catch.
        rho, cull = 1 / (1 + interest_rate), self.unfished_stock - e
        late = rho ** (self.delay + 1)
        steady = max(self.sustainable_yield(e), 0) if cull else 0
        rents = _rent(np.array([cull, (1 - self.survival) * cull, steady]), e, even)
        return float(rents @ [1 - rho, rho - late, late])


def _rent(catch: Array, escapement: Values, break_even_stock: float) -> Array:
    return catch - (break_even_stock * np.log1p(catch / escapement) if break_even_stock else 0)
