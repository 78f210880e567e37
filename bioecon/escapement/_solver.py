"""Solve Bellman's equation on a grid, in time and memory proportional to its size.

The unknown is Qmax = V - z, the value less the liquidation value. It satisfies

    Qmax(x) = max over e <= x of Q(e),    Q(e) = W(e) + rho E Qmax(next stock),

where W(e) = rho E z(next stock) - z(e). Since Q does not involve x, one running maximum compares
every escapement at every stock, and nothing is assumed about the shape of the policy.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, gmres

from .._core.checks import Array
from ._model import ReedModel

Indices: TypeAlias = NDArray[np.intp]

_TOLERANCE = 1e-9  # of the error in the value, times the interest rate, over the capacity
_BOTTOM, _EXTINCT = 1e-6, 1e-140  # the least stocks of the two grids, over the capacity
_ROUNDS, _SWEEPS = 40, 100
_BLOCK = 500  # rows built at a time, few enough to stay in the processor's cache


class Grid(NamedTuple):
    """The stocks; and for each as an escapement, W and rho times the chances of the next stock."""

    stock: Array
    net_rent: Array
    moves: csr_array


def discretise(model: ReedModel, points: int, *, deep: bool = False) -> Grid:
    """Return the model on a grid that is finest near half the capacity.

    Qmax is interpolated in the log of the stock. Fish beyond the top of the grid are sold at once,
    which leaves Qmax as it is there, and a stock below the bottom is raised to it. A ``deep`` grid
    has further stocks below the usual ones, and at its bottom the stock is extinct.
    """
    middle, rho = model.capacity / 2, 1 / (1 + model.interest_rate)
    ends = _EXTINCT, _BOTTOM, 4 * max(1, model.break_even_stock / model.capacity)
    deepest, low, high = np.arcsinh(np.log(2 * np.array(ends)))
    evens, step = np.linspace(low, high, points, retstep=True)
    logs = np.sinh(np.r_[np.arange(low, deepest, -step)[:0:-1], evens] if deep else evens)
    stock, counts, points = middle * np.exp(logs), np.arange(len(logs), dtype=float), len(logs)
    shocks, weights = model.quadrature
    recruits = model.recruits(stock)
    if deep:
        recruits[0] = model.recruits(0.0)
    net_rent = -model.liquidation(stock)
    chances = np.empty((points, 2, len(shocks)))
    columns = np.empty(chances.shape, dtype=np.int32)
    for start in range(0, points, _BLOCK):
        rows = slice(start, start + _BLOCK)
        following = np.maximum(np.outer(shocks, recruits[rows]), stock[0])
        net_rent[rows] += rho * weights @ model.liquidation(following)
        position = np.interp(np.log(following / middle), logs, counts).T
        below = np.minimum(position.astype(np.int32), points - 2)
        upper = (position - below) * (rho * weights)
        columns[rows, 0], chances[rows, 0] = below, rho * weights - upper
        columns[rows, 1], chances[rows, 1] = below + 1, upper
    starts = np.arange(0, chances.size + 1, 2 * len(shocks), dtype=np.int32)
    moves = csr_array((chances.ravel(), columns.ravel(), starts), shape=(points, points))
    return Grid(stock, net_rent, moves)


def best_choices(worth: Array) -> Indices:
    """Return the index of the greatest of the first 1, 2, 3, ... entries."""
    records = worth == np.maximum.accumulate(worth)
    return np.maximum.accumulate(np.where(records, np.arange(len(worth)), 0))


def solve(model: ReedModel, grid: Grid) -> tuple[Array, float, float, bool]:
    """Return Q less a constant, that constant, a bound on its error, and whether it converged.

    A sweep that changes Qmax by between a and b shows that the answer exceeds the new Qmax by
    between a/i and b/i. So we need only wait until the change is level, which takes about as long
    as the stock takes to forget its start, however small i is. If it never forgets, as when it can
    collapse, a step of policy iteration between the rounds of sweeps removes the slow part.
    """
    surplus, i = np.zeros_like(grid.stock), model.interest_rate
    for _ in range(_ROUNDS):
        rounding = min(4e-15 * abs(surplus).max(), 1e-5 * model.capacity)
        for _ in range(_SWEEPS):
            worth = grid.net_rent + grid.moves @ surplus
            best = np.maximum.accumulate(worth)
            change = best - surplus
            least, most = change.min(), change.max()
            if most - least <= _TOLERANCE * model.capacity + rounding:
                return worth, (least + most) / 2 / i, (most - least + rounding) / i, True
            surplus = best - best[-1]
        surplus += _policy_step(grid, surplus)
        surplus -= surplus[-1]
    return worth, change[-1] / i, (most - least) / i, False


def _policy_step(grid: Grid, surplus: Array) -> Array:
    """Return the change, up to a constant, that makes Qmax the value of its own best policy."""
    worth = grid.net_rent + grid.moves @ surplus
    choice = best_choices(worth)
    change = worth[choice] - surplus
    # Adding the last entry lifts the eigenvalue 1 - rho, which belongs to the constants.
    system = LinearOperator(
        grid.moves.shape, lambda u: u - (grid.moves @ u)[choice] + u[-1], dtype=float
    )
    step: Array = gmres(system, change - change[-1], rtol=1e-6, restart=200, maxiter=2)[0]
    return step
