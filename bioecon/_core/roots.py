"""Find every stock at which two curves meet, including near-misses of a grid and tangencies."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import brentq

from .checks import Array, ConvergenceError, Values

#: A function of the stock that returns a gain and a loss. Keeping them apart tells us how much
#: of their difference is rounding error.
Balance: TypeAlias = Callable[[Values], tuple[Values, Values]]

_ROUNDING = 16 * np.finfo(float).eps


class Root(NamedTuple):
    """A stock at which gain equals loss, with the sign of gain minus loss on either side."""

    stock: float
    below: int
    above: int

    @property
    def falls(self) -> bool:
        """Whether gain gives way to loss here, as at a stable state or a peak."""
        return self.below > 0 > self.above


def stock_grid(law: Any, catch: Any = None, top: float | None = None) -> Array:
    """Return rising stocks up to the capacity: even in the middle, geometric at both ends.

    The least is the least that both ingredients can tell from zero.
    """
    stocks = (top or law.capacity) * _unit_grid(
        max(law.resolution, catch.resolution if catch else 0)
    )
    return stocks[stocks > 1e-290]


@cache
def _unit_grid(resolution: float) -> Array:
    tiny = 10.0 ** np.arange(np.log10(resolution), -12.5, 2)
    edge = np.geomspace(1e-12, 1e-2, 100, endpoint=False)
    grid = np.concatenate([tiny, edge, np.linspace(0.01, 0.99, 981), 1 - edge[:19:-1], [1.0]])
    return grid[grid > 0.9 * resolution]


def signed_gap(balance: Balance, stocks: Values) -> tuple[Values, Values]:
    """Return gain minus loss, and its sign, which is 0 where rounding could explain it."""
    gain, loss = balance(stocks)
    gap = gain - loss
    noise = np.where(np.isinf(gap), 0, _ROUNDING * (abs(gain) + abs(loss)) + 1e-305)
    return gap, np.where(abs(gap) > noise, np.sign(gap), 0).astype(int)


def find_root(
    function: Callable[[Values], Values],
    low: float,
    high: float,
    rtol: float = _ROUNDING / 4,
    xtol: float = 1e-305,
) -> float:
    """Return the root between two values that bracket it, by default to full precision."""
    options = {"xtol": xtol, "rtol": rtol, "maxiter": 2000, "full_output": True, "disp": False}
    root, report = brentq(lambda x: float(function(np.float64(x))), low, high, **options)
    if not report.converged:
        raise ConvergenceError(f"no root was found between {low:g} and {high:g}")
    return float(root)


def falling_root(function: Callable[[Values], Values], low: float, high: float) -> float:
    """Return where a function falls through zero, or the end of the range that comes nearest."""
    if function(np.float64(low)) <= 0:
        return low
    return high if function(np.float64(high)) >= 0 else find_root(function, low, high)


def bisect(
    is_past: Callable[[Values], Values], low: Values, high: Values, steps: int, *, log: bool = False
) -> Values:
    """Return where a test first holds, for many brackets at once. `find_root` takes only one."""
    for _ in range(steps):
        past = is_past(middle := np.sqrt(low * high) if log else (low + high) / 2)
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return high


def all_roots(balance: Balance, stocks: Array) -> list[Root]:
    """Return the roots of gain minus loss strictly inside the grid ``stocks``, in rising order.

    Where the gap turns back towards zero between grid points, we look at the turning point
    itself. So two roots are told apart down to about 1e-7 of their size; closer than that they
    are one tangency, which has the same sign on both sides.
    """

    def gap_at(x: Values) -> Values:
        gain, loss = balance(x)
        return gain - loss

    gap, sign = signed_gap(balance, stocks)
    clear = np.flatnonzero(sign)
    changes = np.flatnonzero(np.diff(sign[clear]))
    roots = [
        Root(find_root(gap_at, stocks[i], stocks[j]), int(sign[i]), int(sign[j]))
        for i, j in zip(clear[changes], clear[changes + 1], strict=True)
    ]
    size, side = abs(gap), sign[:-2]
    troughs = (size[1:-1] < size[:-2]) & (size[1:-1] <= size[2:]) & (side != 0)
    troughs &= (side == sign[2:]) & (side != -sign[1:-1])
    # A trough that reaches zero is steep for its depth. This spares us the ripples of rounding.
    troughs &= size[1:-1] < 0.9 * np.maximum(size[:-2], size[2:])
    for i in np.flatnonzero(troughs):
        low, high, outside = stocks[i], stocks[i + 2], int(side[i])
        turn = _turning_point(gap_at, low, high)
        inside = signed_gap(balance, np.float64(turn))[1]
        if inside == 0:
            roots.append(Root(turn, outside, outside))
        elif inside != outside:
            roots.append(Root(find_root(gap_at, low, turn), outside, -outside))
            roots.append(Root(find_root(gap_at, turn, high), -outside, outside))
    return sorted(roots)


def _turning_point(function: Callable[[Values], Values], low: float, high: float) -> float:
    """Return where a function turns between two stocks, or the midpoint if it is only a ripple.

    A minimiser would find half the digits, too few to tell a tangency from a near miss.
    """
    step = 1e-3 * (high - low)

    def rise(x: Values) -> Values:
        return function(x + step) - function(x - step)

    if np.sign(rise(low + step)) == np.sign(rise(high - step)):
        return (low + high) / 2
    return find_root(rise, low + step, high - step)
