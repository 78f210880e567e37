"""The best policy under random recruitment, and what to say about it."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ._base import Array, Result, Values, non_negative_array, unwrap, whole
from ._escapement_model import Model
from ._escapement_solver import best_choices, discretise, solve


@dataclass(frozen=True, repr=False, eq=False)
class Policy(Result):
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
    #: The expected present value from each of them, in units of the price.
    value: Array
    _model: Model = field(repr=False)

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
        """Return the expected present value from any stock; below the grid, a proportion.

        >>> terms = dict(sigma=0, interest_rate=0.05, break_even_stock=15)
        >>> best = be.escapement.optimal_policy(be.Ricker(0.8, 100), **terms)
        >>> round(best.value_at(80))
        395
        """
        x, z = non_negative_array("stock", stock), self._model.liquidation
        raised = np.maximum(x, self.stock[0])
        surplus = np.interp(np.log(raised), np.log(self.stock), self.value - z(self.stock))
        return unwrap(np.maximum(z(raised) + surplus, 0) * x / raised)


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
    the break-even stock). Here :math:`\rho = 1/(1 + i)`. The expectation uses 25 shocks, within 4.5
    standard deviations.

    ``recruitment`` is `~bioecon.Ricker` or any function :math:`\Gamma` of the escapement; a
    negative value counts as zero. The policy may have any shape. There is a warning if it is not a
    constant escapement, as can happen with depensation; if the answer touches an end of the grid;
    or if the solver has not converged.

    >>> best = be.escapement.optimal_policy(
    ...     be.Ricker(a=0.8, K=100), sigma=0.2, interest_rate=0.05, break_even_stock=15
    ... )
    >>> round(best.escapement), best.constant, best.converged, round(best.harvest(80))
    (49, True, True, 31)
    """
    return find_policy(Model(recruitment, sigma, interest_rate, break_even_stock), points)


def find_policy(model: Model, points: int = 2000) -> Policy:
    """Solve the model, and warn the caller's caller of anything unusual."""
    points = whole("points", points, 50)
    grid = discretise(model, points)
    worth, level, error, converged = solve(model, grid)
    stock, choice = grid.stock, best_choices(worth)
    value = np.maximum(model.liquidation(stock) + worth[choice] + level, 0)
    top = choice[-1]
    escapement = stock[top]
    if 0 < top < points - 1:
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
    if top == 0:
        notes.append("the escapement touches the lower bound of the grid: extinction pays")
    elif top == points - 1:
        notes.append("the escapement touches the upper bound of the grid, and may lie beyond it")
    # With growth this weak beside the noise, over a thousandth of the years are at the bottom.
    sinks = model.recruits(stock[:1])[0] < stock[0] * np.exp(0.75 * model.sigma**2)
    if sinks and value[0] - error > 1e-3 * max(value[top], model.capacity):
        notes.append(
            "the stock often sinks to the lower bound of the grid, which props it up: the value "
            "is too high, and the escapement may be too low"
        )
    for note in notes:
        warnings.warn(note, stacklevel=3)
    constant = not exceptions.size
    return Policy(float(escapement), constant, converged, stock, stock[choice], value, model)
