"""Search for the best effort in each period, with no assumption about the shape of the policy.

The log of each stock follows the implicit midpoint rule on a grid finer than the periods. That
is one bidiagonal system for the whole path, and its transpose gives the exact gradient.
"""

from collections.abc import Sequence
from functools import partial
from itertools import compress

import numpy as np
from scipy.linalg.lapack import dtbtrs
from scipy.optimize import Bounds, minimize

from .._core.checks import Array, ConvergenceError
from ._steady import Species

_TAIL = np.array([0.1, 0.25, 0.5, 1, 1.5, 2, 3, 4, 6])  # further periods, in units of 1/δ
_WINDOW = 8  # in those units. Later efforts hardly count, so they are planned afresh from then.
_MAX_STEPS = 20_000
_TOLERANCE = 1e-4  # on the switching function, as a share of a vessel's takings in a full sea


class _Transcription:
    """The present value of a plan, on steps no longer than ``step``."""

    def __init__(
        self,
        species: Sequence[Species],
        cost: float,
        start: Array,
        discount_rate: float,
        edges: Array,
        step: float,
    ) -> None:
        self.species, self.cost, self.start = species, cost, start
        self.counts = np.maximum(np.ceil(np.diff(edges) / step - 1e-9), 4).astype(int)
        self.firsts = np.cumsum(self.counts) - self.counts
        self.dt = np.repeat(np.diff(edges) / self.counts, self.counts)
        discount = np.exp(-discount_rate * (np.cumsum(self.dt) - self.dt))
        self.weights = -np.diff(discount, append=0) / discount_rate  # the last rent lasts for ever
        self.logs = [np.full(len(self.dt) + 1, np.log(x)) for x in start]

    def _follow(self, one: Species, y: Array, effort: Array) -> tuple[Array, Array]:
        """Update the log stock ``y`` by Newton's method. Return mid-step stocks and Jacobian."""
        ceiling = max(y[0], np.log(one.growth.capacity)) + 0.1
        for _ in range(200):
            x = np.maximum(np.exp((y[1:] + y[:-1]) / 2), one.floor)
            rate = (one.growth.growth_at(x) - effort * one.per_effort(x)) / x
            half = self.dt / 2 * (one.recovery(x, effort) + rate)
            bands = np.array([half + 1, np.roll(half, -1) - 1])
            change = dtbtrs(bands, self.dt * rate - np.diff(y), uplo="L")[0]
            y[1:] = np.minimum(y[1:] + change, ceiling)
            if abs(change).max() < 1e-8:  # the error that remains is about the square of this
                return np.maximum(np.exp((y[1:] + y[:-1]) / 2), one.floor), bands
        raise ConvergenceError("the stocks could not be followed; try a lower max_effort")

    def value(self, plan: Array) -> tuple[float, Array]:
        """Return the present value of an effort for each period, and its gradient."""
        effort = np.repeat(plan, self.counts)
        value, slope = -self.cost * self.weights @ effort, -self.cost * self.weights
        for one, y in zip(self.species, self.logs, strict=True):
            if np.isinf(y[0]):
                continue
            x, bands = self._follow(one, y, effort)
            m = one.per_effort(x)
            by_log = self.weights * one.price * x * one.catch.slopes_at(x, effort)[0] / 2
            adjoint = dtbtrs(bands, by_log + np.append(by_log[1:], 0), uplo="L", trans="T")[0]
            value += one.price * (self.weights * m) @ effort
            slope = slope + m * (self.weights * one.price - adjoint * self.dt / x)
        return float(value), np.add.reduceat(slope, self.firsts)


def _maximise(grid: _Transcription, plan: Array, max_effort: float) -> tuple[float, Array, Array]:
    """Return a peak of present value, its plan, and how far each period is from its optimum."""
    weights = np.add.reduceat(grid.weights, grid.firsts)
    takings = grid.cost + sum(
        one.price * one.per_effort(max(x, one.growth.capacity))
        for one, x in zip(grid.species, grid.start, strict=True)
    )
    money = takings * max_effort * weights.sum()
    unit = max_effort / np.sqrt(weights / weights.sum())  # so that discounting flattens no period

    def loss(scaled: Array) -> tuple[float, Array]:
        value, slope = grid.value(scaled * unit)
        return -value / money, -slope * unit / money

    options = {"ftol": 1e-15, "gtol": 1e-9, "maxiter": 2000, "maxcor": 20}
    bounds = Bounds(0, max_effort / unit)
    found = minimize(loss, plan / unit, jac=True, bounds=bounds, options=options)
    plan = np.minimum(found.x * unit, max_effort)
    value, slope = grid.value(plan)
    share = plan / max_effort
    return value, plan, abs(np.clip(share + slope / weights / takings, 0, 1) - share)


def _effort_limit(species: Sequence[Species]) -> float:
    """Return the effort above which some stock would reach zero in a finite time."""
    steep = [one for one in species if one.catch.slopes_at(np.float64(0), 1.0)[0] == np.inf]
    return min((float(one.table[1][-1]) for one in steep), default=np.inf)


def _speed(species: Sequence[Species], start: Array, max_effort: float) -> float:
    """Return about the greatest rate at which the log of a stock can change."""
    speeds = []
    for one, x0 in zip(species, start, strict=True):
        x = np.array([x0 or one.growth.capacity, one.growth.capacity / 2])
        speeds.append(((abs(one.growth.growth_at(x)) + max_effort * one.per_effort(x)) / x).max())
    return float(max(speeds))


def _refined(edges: Array, speed: float, discount_rate: float) -> Array:
    """Halve the periods that are long beside the stocks' changes, unless they are far off."""
    while True:
        longest = (0.3 / speed + edges[:-1] / 8) * np.exp(
            np.minimum(discount_rate * edges[:-1] / 4, 9)
        )
        if not (long := np.diff(edges) > longest).any():
            return edges
        edges = np.union1d(edges, (edges[:-1] + edges[1:])[long] / 2)


@np.errstate(all="ignore")
def best_plan(
    species: Sequence[Species],
    cost: float,
    start: Array,
    discount_rate: float,
    max_effort: float,
    times: Array,
    guesses: Sequence[float],
    *,
    refine: bool,
) -> tuple[float, Array, Array, Array]:
    """Return the best present value found, and its times, efforts and stocks.

    The effort may change at ``times``, and with ``refine`` between those that are too far apart.
    """
    if max_effort >= (limit := _effort_limit(species)):
        raise ValueError(
            f"max_effort must be below {limit:g}: above that, the last fish of a species is taken "
            "in a finite time, which the search cannot follow"
        )
    for one, x0 in zip(species, start, strict=True):
        if not x0 and (one.growth(0) > 0 or one.growth.slope(0) == np.inf):
            raise ValueError(f"stock must be positive for {one.growth}, which can grow from zero")
    speed = _speed(species, start, max_effort) + discount_rate
    edges = np.append(times, times[-1] + _TAIL / discount_rate)
    if edges[-1] * speed > _MAX_STEPS:
        raise ValueError(
            "the stocks can change too fast to be followed for so long: "
            "lower max_effort or duration, or raise discount_rate"
        )
    if refine and times[-1] > (1 + 1e-3) * (cut := _WINDOW / discount_rate):
        cut = times[np.searchsorted(times, cut, side="right") - 1] or cut
        plan_from = partial(best_plan, species, cost, discount_rate=discount_rate, refine=True)
        plan_from = partial(plan_from, max_effort=max_effort, guesses=guesses)
        value, early, efforts, x = plan_from(start, times=np.append(times[times < cut], cut))
        _, late, later, y = plan_from(x[:, -1], times=np.append(0, times[times > cut] - cut))
        return value, np.r_[early[:-1], cut + late], np.r_[efforts[:-1], later], np.c_[x[:, :-1], y]
    if refine:
        edges = _refined(edges, speed, discount_rate)
        times = edges[edges <= times[-1]]
    grid = _Transcription(species, cost, start, discount_rate, edges, 0.5 / speed)
    ripple = 1 + 0.01 * (-1) ** np.arange(len(edges) - 1)  # to leave a plan that pulses would beat
    optima = [
        _maximise(grid, np.minimum(guess * ripple, max_effort), max_effort) for guess in guesses
    ]
    _, plan, errors = max(optima, key=lambda found: found[0])
    if errors[: len(times)].max() > _TOLERANCE:
        _, plan, errors = _maximise(grid, plan, max_effort)
    if errors[: len(times)].max() > _TOLERANCE:
        raise ConvergenceError(
            "the search did not settle. Late efforts hardly count, so try a shorter duration"
        )
    fine = _Transcription(species, cost, start, discount_rate, edges, 0.02 / speed)
    value = fine.value(plan)[0]
    return value, times, plan[: len(times)], np.exp(fine.logs)[:, fine.firsts[: len(times)]]


@np.errstate(all="ignore")
def large_pulses_pay(
    species: Sequence[Species], cost: float, stocks: Array, effort: float, discount_rate: float
) -> bool:
    """Return whether a rough search finds a plan that earns more than staying at a steady state.

    It does not look where discounting is so slow that the grid would be very long.
    """
    species, stocks = list(compress(species, stocks)), stocks[stocks > 0]
    most = min(3 * effort, (effort + _effort_limit(species)) / 2)
    speed = _speed(species, stocks, most) + discount_rate
    if speed > 300 * discount_rate:
        return False
    edges = np.append(np.linspace(0, 2, 17), 2 + _TAIL) / discount_rate
    grid, fine = (
        _Transcription(species, cost, stocks, discount_rate, edges, s / speed) for s in (1, 0.05)
    )
    steady, heavy = (np.full(len(edges) - 1, level) for level in (effort, most))
    return fine.value(_maximise(grid, heavy, most)[1])[0] > (1 + 1e-4) * fine.value(steady)[0]
