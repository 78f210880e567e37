"""A concave growth law facing a linear demand curve: what the two solvers of `demand` share.

The unit of money is the choke price, so one number describes demand: the catch that sates it.
"""

from typing import NamedTuple

import numpy as np

from .._core.checks import Array, Values
from .._core.roots import falling_root, find_root, stock_grid
from ..growth import GrowthLaw


class SaddlePath(NamedTuple):
    """A solver's answer. ``emptied`` is when the stock reaches zero, and may be infinite."""

    stock: Array
    harvest: Array
    shadow_price: Array
    present_value: float
    emptied: float = np.inf


class Market:
    """A growth law, the catch ``satiation`` at which the price is zero, and a rate of discount."""

    def __init__(self, growth: GrowthLaw, satiation: float, rate: float) -> None:
        self.growth, self.satiation, self.rate = growth, satiation, rate
        self._stocks = stock_grid(growth)
        require_concave(growth, self._stocks)
        self.peak = self.stock_returning(0)
        self.steady = self.least_sating(self.stock_returning(rate))

    def benefit(self, harvest: Values) -> Values:
        """Return the area under the demand curve."""
        return harvest * (1 - harvest / (2 * self.satiation))

    def stock_returning(self, rate: float) -> float:
        """Return the stock at which G' has fallen to ``rate``, or zero if it starts no higher."""
        if self.growth.slope(0) <= rate * (1 + 1e-9):
            return 0.0
        above = np.flatnonzero(self.growth.slope_at(self._stocks[:-1]) > rate)
        if not above.size:
            return float(self._stocks[0])
        low, high = self._stocks[above[-1] :][:2]
        return find_root(lambda x: self.growth.slope_at(x) - rate, low, high)

    def least_sating(self, top: float) -> float:
        """Return the least stock that sates demand, or ``top`` if that is smaller."""
        return falling_root(lambda x: self.satiation - self.growth.growth_at(x), 0.0, top)

    def can_sate(self, stock: float) -> bool:
        """Return whether ``stock`` can sate demand for ever, but for rounding."""
        return bool(self.growth(min(stock, self.peak)) >= self.satiation * (1 - 1e-8))

    def sating_harvest(self, x: Values) -> Values:
        """Return the sating catch, less any rounding error that would run the stock down."""
        return np.minimum(self.satiation, self.growth.growth_at(np.minimum(x, self.peak)))

    def sated_years(self, stock: Array) -> SaddlePath:
        """Return the yearly course of stocks that yield the sating catch for ever."""
        value = self.benefit(self.satiation) * (1 + self.rate) / self.rate
        return SaddlePath(stock, np.full_like(stock, self.satiation), np.zeros_like(stock), value)


def require_concave(growth: GrowthLaw, stocks: Array) -> None:
    """Raise a ``ValueError`` if G' rises anywhere along ``stocks`` by more than its own error."""
    slopes, rates = growth.slope_at(stocks), abs(growth.growth_at(stocks))
    error = 1e-8 * (abs(slopes) + rates / stocks + rates.max() / stocks[-1])
    if (rising := slopes - error > np.fmin.accumulate(slopes + error)).any():
        raise ValueError(
            f"growth must be concave, but its slope rises near a stock of {stocks[rising][-1]:.3g}."
            " Several paths may then obey the Euler equation, and the saddle path may not be best"
        )
