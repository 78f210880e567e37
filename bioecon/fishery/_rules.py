"""An effort or a quota that may change with the time and the stocks, and may jump."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from .._core.checks import Array, Values, non_negative
from .._core.functions import UserFunction

#: A number for each species.
Stocks: TypeAlias = Sequence[Values]
#: The rate of change of each stock, given the stocks and the level of a control.
Drift: TypeAlias = Callable[[Stocks, Values], Stocks]

_LAST = 1e-100  # what the rule is shown in place of a negative stock


class Setting(NamedTuple):
    """The level of a control, the drift that it causes, and whether it holds a threshold."""

    level: float
    drift: Stocks
    held: bool = False


class Rule:
    """A constant, or ``rule(time, stock)``. With ``several`` species, it gets an array of stocks.

    Only the library's own rules are known to be ``smooth``.
    """

    def __init__(
        self, name: str, rule: object, *, several: bool = False, smooth: bool = False
    ) -> None:
        self.jumps, self.several = callable(rule) and not smooth, several
        self.constant = None if callable(rule) else non_negative(name, rule)
        if callable(rule):
            self.function = UserFunction(name, rule, "time", "stocks" if several else "stock")

    def __call__(self, t: float, x: Stocks) -> float:
        if self.constant is not None:
            return self.constant
        if self.several:
            return self.function.amount(t, np.array([y if y >= 0 else _LAST for y in x]))
        return self.function.amount(t, float(x[0]) if x[0] >= 0 else _LAST)

    def along(self, times: Array, stocks: Array) -> Array:
        """Return the level at each time, where ``stocks`` has a column for each."""
        if self.constant is not None:
            return np.full_like(times, self.constant)
        columns = stocks.T.copy() if self.several else stocks[0].tolist()
        return np.array(list(map(self.function.amount, times.tolist(), columns)))

    def check_repeats(self, t: float, x: Stocks) -> None:
        """Refuse a random rule, which no solver of differential equations can follow."""
        if len({self(t, x) for _ in range(20)}) > 1:
            raise ValueError(
                f"{self.function.signature} is asked many times, and must always give the same "
                "answer for the same arguments. Draw any random numbers beforehand"
            )

    def setting(self, t: float, x: Stocks, drift: Drift, instant: float) -> Setting:
        """Return what the rule does at one time.

        If it would switch on and off without end, we take the limit of ever faster switching:
        the blend of its two levels that puts the stocks on the threshold an ``instant`` later.
        """

        def after(rates: Stocks) -> float:
            return self(t, [y + instant * v for y, v in zip(x, rates, strict=True)])

        one = drift(x, first := self(t, x))
        if not self.jumps or math.isclose(second := after(one), first, rel_tol=1e-6):
            return Setting(first, one)
        other, middle = drift(x, second), (first + second) / 2

        def crosses(rates: Stocks) -> bool:
            return (after(rates) > middle) == (second > middle)

        if crosses(other):
            return Setting(first, one)
        share = 0.5
        for power in range(2, 46):
            blend = [a + share * (b - a) for a, b in zip(one, other, strict=True)]
            share += (1 if crosses(blend) else -1) * 0.5**power
        return Setting(first + share * (second - first), blend, held=True)

    def season_length(self, t: float, x: Stocks, reach: float, end: float) -> float:
        """Return about how long the level of time ``t`` lasts, looking ``reach`` to either side."""
        times = (t + reach * np.linspace(-1, 1, 81)).clip(0, end)
        levels = np.array([self(time, x) for time in times.tolist()])
        unlike = times[abs(levels - self(t, x)) > np.ptp(levels) / 2]
        return float(
            unlike[unlike > t].min(initial=np.inf) - unlike[unlike < t].max(initial=-np.inf)
        )
