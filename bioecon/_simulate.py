"""Follow a fished stock through time, as far as extinction and past it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy.integrate import solve_ivp

from ._base import Array, ConvergenceError, Result, Values
from .growth import GrowthLaw

#: The harvest as a function of the time and the stock.
Harvest: TypeAlias = Callable[[float, Values], Values]

_BAND = 1e-8  # relative half-width of the band in which a stock counts as held
_MAX_EVALUATIONS = 100_000


@dataclass(frozen=True, repr=False, eq=False)
class Trajectory(Result):
    """The course of a fishery, as arrays over time.

    >>> path = fishery.simulate(stock=50, effort=25, duration=2, points=3)
    >>> print(path.time, path.harvest.round(4), path.extinction_time)
    [0. 1. 2.] [12.5 12.5 12.5] None
    """

    #: The times, from 0.
    time: Array
    #: The stock at each time.
    stock: Array
    #: The effort at each time.
    effort: Array
    #: The harvest per unit of time.
    harvest: Array
    #: Revenue less cost per unit of time; ``None`` without a price and a cost.
    rent: Array | None
    #: When the stock reached zero; ``None`` if it did not. A stock that only dwindles never does.
    extinction_time: float | None


def stop_at(event: Callable[[float, Array], float], direction: int = 0) -> Any:
    """Mark an event as one that ends ``solve_ivp``: at any zero, or with -1 only as it falls."""
    vars(event).update(terminal=True, direction=direction)
    return event


def is_held(growth: GrowthLaw, harvest: Harvest, t: float, x: Values) -> bool:
    """Return whether the stock rises just below ``x`` and falls just above it."""
    above, below = x * (1 + _BAND), x * (1 - _BAND)
    return bool(growth._rate(above) < harvest(t, above) and growth._rate(below) > harvest(t, below))


def integrate(
    growth: GrowthLaw, harvest: Harvest, start: float, times: Array, *, smooth: bool
) -> tuple[Array, float | None]:
    """Solve dx/dt = G(x) - harvest(t, x). Return the stock at ``times`` and the extinction time.

    A rule that is not ``smooth`` may jump. Where it would switch on and off without end, the
    stock is held still, which is the limit of ever faster switching.
    """
    K, duration = growth.capacity, times[-1]
    restocks = growth(0) > 0
    floor = max(growth._resolution * K, 1e-280)
    if start <= floor and not restocks:
        return np.where(times == 0, start, 0.0), (None if start else 0.0)
    may_stick = not smooth or np.isinf(growth.slope(K))
    evaluations = 0

    def change(t: float, y: Array) -> float:
        nonlocal evaluations
        if (evaluations := evaluations + 1) > _MAX_EVALUATIONS + 50 * len(times):
            raise ConvergenceError(
                f"the simulation stalled at time {t:g}: the harvest switches too often. "
                "If the rule has a threshold that moves with time, replace its jump by a ramp"
            )
        x = max(y[0], np.float64(0 if restocks else floor / 2))
        if may_stick and is_held(growth, harvest, t, x):
            return 0.0
        if not math.isfinite(rate := float(growth._rate(x) - harvest(t, x))):
            raise ValueError(f"the growth law has no finite value at a stock of {x:g}")
        return max(rate, 0.0) if x == 0 else rate

    # Near a finite-time extinction the solver would take ever smaller steps. Stop it when the
    # time that the stock has left is negligible beside the time gone by.
    def empties(t: float, y: Array) -> float:
        return float(y[0] + 1e-10 * t * change(t, y))

    def dwindles(t: float, y: Array) -> float:
        return float(y[0] - floor)

    solution = solve_ivp(
        lambda t, y: [change(t, y)],
        (0, duration),
        [start],
        method="RK45" if may_stick or restocks else "LSODA",
        t_eval=times,
        events=None if restocks else [stop_at(empties), stop_at(dwindles)],
        rtol=1e-9,
        atol=1e-12 * K if restocks else 1e-6 * floor,
        max_step=math.inf if smooth else times[1],
    )
    if not solution.success:
        raise ConvergenceError(f"the simulation failed: {solution.message}")
    stock = np.zeros_like(times)
    stock[: len(solution.t)] = np.maximum(np.ravel(solution.y), 0)
    stock[0] = start
    if solution.status == 0:
        return stock, None
    return stock, _extinction_time(change, solution)


def _extinction_time(change: Callable[[float, Array], float], solution: Any) -> float | None:
    """Return when a solution that stopped near zero gets there, or ``None`` if it never does.

    If the decline goes as x to a power below 1, the time left is x / (rate × (1 − power)).
    """
    event = 0 if solution.t_events[0].size else 1
    t, y = float(solution.t_events[event][0]), solution.y_events[event][0]
    if y[0] <= 0:
        return t
    power = math.log2(change(t, 2 * y) / change(t, y))
    return t - float(y[0]) / change(t, y) / (1 - power) if power < 1 - 1e-6 else None
