"""The saddle path in continuous time, traced backwards from its end.

Forwards, the least error throws a path off the saddle. Backwards, errors die away.
"""

from typing import Any

import numpy as np

from .._core.checks import Array, ConvergenceError, Values
from .._core.integration import integrate, stop_at
from ..fishery._rules import Rule
from ..fishery._simulate import QUOTA, simulate
from ._market import Market, SaddlePath


def solve(market: Market, start: float, times: Array) -> SaddlePath:
    """Return the optimal path from the stock ``start``, at ``times``."""
    growth = market.growth
    if market.can_sate(start):
        rule = Rule("quota", lambda t, x: market.sating_harvest(np.float64(x)), smooth=True)
        (stock,) = simulate([growth], [QUOTA], rule, [start], times)[0].stock
        harvest = np.full_like(times, market.satiation)
        return SaddlePath(stock, harvest, 0 * times, market.benefit(market.satiation) / market.rate)

    # The state is the stock and the logarithm of its shadow price, which keeps its digits both
    # when demand is almost flat and when it is almost sated.
    end = _end(market, start)
    rest = np.array([end, np.log1p(-growth(end) / market.satiation)])
    if not np.isfinite(rest).all():
        raise ConvergenceError(f"the slope of growth is too rough near a stock of {end:g}")
    arrival, states = 0.0, np.tile(rest[:, None], len(times))
    if end != start:
        solution = _trace_back(market, rest, start)
        arrival = float(solution.t[-1])
        states[:, times < arrival] = solution.sol(arrival - times[times < arrival])
    stock, harvest, shadow = np.maximum(states[0], 0), _sold(market, states[1]), np.exp(states[1])
    stock[0] = start
    # Along an optimal path, the Hamiltonian is the interest on the present value.
    hamiltonian = harvest[0] ** 2 / (2 * market.satiation) + shadow[0] * growth(start)
    return SaddlePath(stock, harvest, shadow, hamiltonian / market.rate, np.inf if end else arrival)


def _sold(market: Market, log_price: Values) -> Values:
    """Return the catch that sells at a price: none, if that is above the choke price."""
    return market.satiation * abs(np.expm1(np.minimum(log_price, 0)))


def _end(market: Market, start: float) -> float:
    """Return where the path is to rest: an empty sea, or just short of the steady state.

    The steady state itself takes for ever to reach, so we could not trace a path back from it.
    """
    growth, steady = market.growth, market.steady
    # If the golden-rule catch only just sates demand, the last stretch is too slow to follow.
    borderline = abs(growth(market.stock_returning(market.rate)) / market.satiation - 1) < 1e-5
    near = 1e-4 if borderline else 1e-7
    margin = near * (market.rate + growth(market.peak) / growth.capacity)
    if start < steady:
        return max(start, min(steady * (1 - near), market.stock_returning(market.rate + margin)))
    return min(start, max(steady * (1 + near), market.stock_returning(market.rate - margin)))


def _trace_back(market: Market, rest: Array, start: float) -> Any:
    """Run the stock and its shadow price back in time from ``rest`` to the stock ``start``."""
    growth, size = market.growth, market.steady or start
    # The solver's last step goes past the start, where the law may not be concave or even finite.
    low, high = sorted(np.array([rest[0], start * (1 - 1e-9)]))
    flatness = market.satiation / (market.rate * growth.capacity)

    def backwards(t: float, state: Array) -> tuple[float, float]:
        x = min(max(state[0], low), high)
        return _sold(market, state[1]) - growth.growth_at(x), growth.slope_at(x) - market.rate

    solution = integrate(
        "the saddle path",
        backwards,
        (0, 1e12 / market.rate),
        rest,
        events=stop_at(lambda t, state: state[0] - start),
        first_step=1e-3 * min(1 / market.rate, size / market.satiation),
        rtol=1e-10,
        atol=[1e-12 * min(size, start or size), 1e-10 * min(1, flatness**-0.5)],
    )
    if solution.status != 1:
        raise ConvergenceError(f"the saddle path could not be traced back to a stock of {start:g}")
    return solution
