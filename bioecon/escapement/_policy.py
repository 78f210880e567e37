"""The best policy under random recruitment, and what to say about it."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import Array, Values, non_negative_array, unwrap, whole
from .._core.curves import Curves
from .._core.results import UNSET, Hidden
from ._model import ReedModel
from ._solver import best_choices, discretise, solve


@dataclass(frozen=True, repr=False, eq=False)
class Policy(Curves):
    """The best escapement from every stock, and its value.

    >>> terms = dict(sigma=0, interest_rate=0.05, break_even_stock=15)
    >>> best = be.escapement.optimal_policy(be.Ricker(0.8, 100), **terms)
    >>> round(best.escapement), best.constant
    (49, True)
    """

    #: What to leave of a large stock. It is placed between the grid's points by a parabola.
    escapement: float
    #: Whether the policy is to catch all above `escapement`, and nothing below it.
    constant: bool
    #: Whether the solver met its tolerance.
    converged: bool
    #: The grid of stocks before fishing.
    stock: Array
    #: The best escapement from each of them.
    policy: Array
    #: The expected present value from each of them, in units of the price. For the very smallest,
    #: `value_at` is more exact.
    value: Array
    _model: Hidden[ReedModel] = UNSET
    _deep: Hidden[bool] = UNSET
    _columns = "stock policy value"

    def harvest(self, stock: ArrayLike) -> Values:
        """Return the best catch from any stock. This is a rule that `simulate` accepts.

        >>> terms = dict(sigma=0, interest_rate=0.05, break_even_stock=15)
        >>> best = be.escapement.optimal_policy(be.Ricker(0.8, 100), **terms)
        >>> best.harvest([20, 80]).round()
        array([ 0., 31.])
        """
        x = non_negative_array("stock", stock)
        targets = np.where(self.policy == self.stock, np.inf, self.policy)
        if (top := np.searchsorted(self.stock, self.policy[-1])) > 0:
            targets[top - 1 :] = np.minimum(targets[top - 1 :], self.escapement)
        targets[top:] = self.escapement
        below = np.searchsorted(self.stock[1:], x, side="right")
        return unwrap(np.maximum(x - targets[below], 0))

    def value_at(self, stock: ArrayLike) -> Values:
        """Return the expected present value from any stock.

        >>> terms = dict(sigma=0, interest_rate=0.05, break_even_stock=15)
        >>> best = be.escapement.optimal_policy(be.Ricker(0.8, 100), **terms)
        >>> round(best.value_at(80))
        395
        """
        x, z = non_negative_array("stock", stock), self._model.liquidation
        raised = np.maximum(x, self.stock[0])
        surplus = np.interp(np.log(raised), np.log(self.stock), self.value - z(self.stock))
        value = np.maximum(z(raised) + surplus, 0)
        if (inflow := self._model.recruits(0.0)) < self.stock[0]:
            value = np.where(x + inflow > 0, value, 0.0)
            if not self._deep and (low := (x + inflow > 0) & (x < 1e3 * self.stock[0])).any():
                value = np.where(low, self._deeper.value_at(x), value)
        if not self._model.break_even_stock:  # below the grid, there are fewer fish to sell
            value = np.where(x < raised, np.maximum(value - raised, 0) + x, value)
        return unwrap(value)

    @cached_property
    def _deeper(self) -> "Policy":
        """The policy on a grid whose bottom is too far down to affect a very small stock."""
        if not (deeper := _solved(self._model, len(self.stock), deep=True)[0]).converged:
            warnings.warn("the value of so small a stock did not converge", stacklevel=4)
        return deeper


def optimal_policy(
    recruitment: Callable[[Values], Values],
    *,
    sigma: float,
    interest_rate: float,
    break_even_stock: float,
    points: int = 2000,
) -> Policy:
    r"""Return the policy with the greatest expected present value, by dynamic programming.

    It solves :math:`V(x) = \max_{e \le x} \{z(x) - z(e) + \rho\,\mathbb{E}\,V(\zeta\Gamma(e))\}` on
    a grid of ``points`` stocks, from a millionth of the capacity to four times it (or four times
    the break-even stock). If the stock may fall lower than that, the grid goes on down to 1e-140
    of the capacity, which counts as extinct. Here :math:`\rho = 1/(1 + i)`. The expectation uses
    25 shocks, within 4.5 standard deviations.

    ``recruitment`` is a curve such as `~bioecon.Ricker`, or any function of the escapement; a
    negative value counts as zero. The policy may have any shape. There is a warning if it is not a
    constant escapement, as can happen with depensation; if extinction pays; if the answer touches
    the top of the grid; or if the solver has not converged.

    >>> best = be.escapement.optimal_policy(
    ...     be.Ricker(a=0.8, K=100), sigma=0.2, interest_rate=0.05, break_even_stock=15
    ... )
    >>> round(best.escapement), best.constant, best.converged, round(best.harvest(80))
    (49, True, True, 31)
    """
    return find_policy(ReedModel(recruitment, sigma, interest_rate, break_even_stock), points)


def find_policy(model: ReedModel, points: int = 2000) -> Policy:
    """Solve the model, and warn the caller's caller of anything unusual."""
    points = whole("points", points, 50)
    if not model.interest_rate:
        raise ValueError(
            "interest_rate must be positive to value the endless future of the best policy; "
            "simulate accepts 0"
        )
    best, notes = _solved(model, points, deep=False)
    if _bottom_matters(model, best):
        best, notes = _solved(model, points, deep=True)
        x = model.capacity * np.geomspace(0.1, 2, 9)
        values, rough = best.value_at(x), _solved(model, points // 2, deep=True)[0].value_at(x)
        if (change := abs(values - rough).max() / max(values.max(), 1e-3 * x[0])) > 0.02:
            notes.append(
                f"the stock swings so widely that the value is {change:.0%} different on a grid "
                "half as fine: try more points"
            )
    for note in notes:
        warnings.warn(note, stacklevel=3)
    return best


def _bottom_matters(model: ReedModel, best: Policy) -> bool:
    """Return whether raising the smallest stocks to the bottom of the grid may change the answer.

    A stock that grows by the factor g falls by the factor f with a chance of about f to the power
    2 ln g/σ² − 1.
    """
    bottom = best.stock[0]
    if model.recruits(0.0) >= 100 * bottom:
        return False
    if best.policy[-1] == bottom:  # the best escapement may be lower still, and yet not zero
        return bool(model.recruits(1e-100 * bottom) > 1e-100 * bottom * (1 + model.interest_rate))
    if best.value[0] < 1e-5 * max(best.value_at(model.capacity), bottom):
        return False
    lowest = model.recruits(best.policy[best.stock > 1e-3 * model.capacity]).min()
    growth = float(model.recruits(bottom)) / bottom
    power = 2 * np.log(max(growth, 1)) / max(model.sigma**2, 1e-9) - 1
    reach = lowest * model.quadrature[0][0]
    return bool(reach < bottom or power * np.log(lowest / bottom) < np.log(1e4))


def _solved(model: ReedModel, points: int, *, deep: bool) -> tuple[Policy, list[str]]:
    """Return the best policy on one grid, and what is unusual about it."""
    grid = discretise(model, points, deep=deep)
    worth, level, error, converged = solve(model, grid)
    stock, choice = grid.stock, best_choices(worth)
    value = np.maximum(model.liquidation(stock) + worth[choice] + level, 0)
    top = choice[-1]
    escapement = stock[top] if top or model.break_even_stock else 0.0
    if 0 < top < len(stock) - 1:
        middles = (stock[top - 1 : top + 1] + stock[top : top + 2]) / 2
        slopes = np.diff(worth[top - 1 : top + 2]) / np.diff(stock[top - 1 : top + 2])
        escapement = np.interp(0, -slopes, middles)
    # Interpolation ripples the peak of Q, so a catch of a few cells next to it is no exception.
    fished = np.flatnonzero(choice[:top] < np.arange(top))
    exceptions = stock[fished[choice[fished] < top - 3]]

    notes = []
    if not converged:
        notes.append("the solver did not converge, so the policy and its value may be wrong")
    elif error > 0.01 * max(value.min(), model.capacity):
        notes.append(f"interest_rate is so small that each value may be out by {error:.2g}")
    if exceptions.size:
        notes.append(
            f"the best policy is not a constant escapement: a large stock is fished down to "
            f"{escapement:.4g}, but some from {exceptions[0]:.4g} to {exceptions[-1]:.4g} are "
            "fished too. Use the result's policy or harvest, not its escapement alone"
        )
    if top == 0 and not model.recruits(0.0):
        notes.append("the escapement touches the lower bound of the grid: extinction pays")
    elif top == len(stock) - 1:
        notes.append("the escapement touches the upper bound of the grid, and may lie beyond it")
    fields = float(escapement), not exceptions.size, converged, stock, stock[choice], value
    return Policy(*fields, model, deep), notes
