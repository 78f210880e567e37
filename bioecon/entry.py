r"""Smith's model of open access, in which the fleet grows with its rent and shrinks with its loss.

.. math:: \dot x = G(x) - h(x, E), \qquad \dot E = s\,(ph - cE).

The speed :math:`s` is ``entry_speed`` while the rent is positive and ``exit_speed`` while it is
negative. Its unit is effort per unit of money.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from ._base import Array, ConvergenceError, Result, grid_size, non_negative, positive, time_grid
from ._roots import signed_gap
from ._simulate import Trajectory, stop_at
from .fishery import Fishery, _check_fishery

__all__ = ["Cycle", "Linearisation", "limit_cycle", "linearise", "simulate"]

_MAX_EVALUATIONS = 100_000
_LOST = 1e3  # stands for the logarithm of the fleet on a path that never comes round


@dataclass(frozen=True, repr=False)
class Linearisation(Result):
    """Smith's model near the bionomic equilibrium, for one speed.

    >>> near = linearise(fishery, speed=0.001)
    >>> near.kind, round(near.determinant, 7)
    ('stable node', 0.0006375)
    """

    #: The rows of the Jacobian, with the stock first and the effort second.
    jacobian: tuple[tuple[float, float], tuple[float, float]]
    #: Its trace.
    trace: float
    #: Its determinant.
    determinant: float
    #: Its eigenvalues, the one with the greater real (or else imaginary) part first.
    eigenvalues: tuple[complex, complex]
    #: ``"stable node"``, ``"stable focus"``, ``"unstable node"`` or ``"unstable focus"``; or
    #: ``"centre"`` if the trace is zero, when the linear terms do not decide stability.
    kind: str
    #: The speed above which the node becomes a focus. With a saturating catch, a much greater
    #: speed makes it a node again.
    critical_speed: float


@dataclass(frozen=True, repr=False, eq=False)
class Cycle(Trajectory):
    """One turn of a closed path, starting as the stock rises through its open-access level.

    >>> schooling = be.Fishery(be.Logistic(1, 1), be.PowerCatch(1, 0.5), price=1, cost=0.57)
    >>> limit_cycle(schooling, entry_speed=1).stable
    True
    """

    #: The time that a turn takes.
    period: float
    #: Whether nearby paths wind on to the cycle.
    stable: bool


@np.errstate(all="ignore")
def simulate(
    fishery: Fishery,
    *,
    stock: float,
    effort: float,
    entry_speed: float,
    exit_speed: float | None = None,
    duration: float,
    points: int = 201,
) -> Trajectory:
    """Follow Smith's model from ``stock`` and ``effort``, and report it at ``points`` even times.

    ``exit_speed`` is ``entry_speed`` unless it is given; with 0, no vessel ever leaves. A fleet
    of zero earns no rent, and so stays at zero. If the stock is wiped out, the fleet runs down.

    >>> path = be.entry.simulate(fishery, stock=100, effort=1, entry_speed=0.1, duration=300)
    >>> print(path.effort.max().round(), path.effort[-1].round(2), path.stock[-1].round(2))
    91.0 42.5 15.0
    """
    _check_fishery(fishery)
    stock, effort = non_negative("stock", stock), non_negative("effort", effort)
    entry = positive("entry_speed", entry_speed)
    leave = entry if exit_speed is None else non_negative("exit_speed", exit_speed)
    times = time_grid(duration, points)
    growth, cost = fishery.growth, fishery._economics()[1]
    if not effort:
        return fishery.simulate(stock=stock, effort=0, duration=duration, points=points)
    x, E, last = np.zeros_like(times), np.full_like(times, effort), effort
    end: float | None = 0.0
    if start := stock or (1e-12 * growth.capacity if growth(0) else 0.0):
        flow = _Flow(fishery, entry, leave, start, effort)
        path = flow.follow(0.0, times[-1], 1e-10)
        end, last = flow.extinction_time(path), effort * np.exp(path.y[1, -1])
        alive = times <= path.t[-1]
        x[alive], E[alive] = flow.levels(path.sol(times[alive]))
    if end is not None:
        if growth(0):
            raise ValueError(
                f"at time {end:g} the fleet empties a sea that is replenished from outside, and "
                "the catch function does not say what it lands then"
            )
        E = np.where(x > 0, E, last * np.exp(-leave * cost * np.maximum(times - end, 0)))
    x[0], E[0] = stock, effort
    harvest = np.where(x > 0, fishery.catch._harvest(x, E), 0.0)
    return Trajectory(times, x, E, harvest, fishery._rent(harvest, E), end)


def linearise(fishery: Fishery, *, speed: float) -> Linearisation:
    r"""Return the Jacobian of Smith's model at the bionomic equilibrium, and what it implies.

    .. math:: J = \begin{pmatrix} G' - h_x & -h_E \\ s p h_x & s\,(p h_E - c) \end{pmatrix}

    With unequal speeds there are two Jacobians. The entry speed gives the one that holds where
    the rent is positive, and the exit speed gives the other.

    >>> near = be.entry.linearise(fishery, speed=0.1)
    >>> near.kind, round(near.trace, 6), round(near.critical_speed, 6)
    ('stable focus', -0.075, 0.002206)
    """
    _check_fishery(fishery)
    s, (x, E) = positive("speed", speed), _equilibrium(fishery)
    price, cost = fishery._economics()
    by_stock, by_effort = map(float, fishery.catch._slopes(np.float64(x), np.float64(E)))
    slope = fishery.growth.slope(x)
    net, coupling = slope - by_stock, price * by_stock * by_effort
    crowding = 0.0 if fishery.catch.linear_in_effort else price * by_effort - cost
    if (per_speed := net * crowding + coupling) <= 1e-6 * coupling:
        raise ValueError("the nullclines of this fishery touch, so its Jacobian is singular")
    trace, determinant = net + s * crowding, s * per_speed
    spread = complex(trace**2 / 4 - determinant) ** 0.5
    kind = f"{'stable' if trace < 0 else 'unstable'} {'focus' if spread.imag else 'node'}"
    if not signed_gap(lambda _: (slope, by_stock - s * crowding), x)[1]:
        kind = "centre"
    return Linearisation(
        ((net, -by_effort), (s * price * by_stock, s * crowding)),
        trace,
        determinant,
        (trace / 2 + spread, trace / 2 - spread),
        kind,
        (net / (math.sqrt(coupling) + math.sqrt(per_speed))) ** 2,
    )


@np.errstate(all="ignore")
def limit_cycle(
    fishery: Fishery, *, entry_speed: float, exit_speed: float | None = None, points: int = 201
) -> Cycle | None:
    r"""Return the smallest cycle round the bionomic equilibrium, or ``None`` if there is none.

    Round an unstable equilibrium, it is where nearby paths end up. Round a stable one, it is the
    edge of the region from which paths return.

    From :math:`x_\infty` and a fleet below :math:`E_\infty`, we follow half a turn forwards in
    time and half a turn backwards. On a cycle the halves meet. We try values of
    :math:`\ln(E_\infty/E)` that rise by a half each time, from 1e-4 to 700. We do not see a cycle
    outside that range, a pair of cycles between two tries, or a cycle on which the fleet passes
    :math:`e^{12} E_\infty` or the stock cannot be told from zero.

    >>> schooling = be.Fishery(be.Logistic(1, 1), be.PowerCatch(1, 0.5), price=1, cost=0.57)
    >>> cycle = be.entry.limit_cycle(schooling, entry_speed=1)
    >>> round(cycle.period, 1), cycle.stable
    (15.3, True)
    """
    _check_fishery(fishery)
    entry = positive("entry_speed", entry_speed)
    leave = entry if exit_speed is None else positive("exit_speed", exit_speed)
    points, flow = grid_size("points", points), _Flow(fishery, entry, leave, *_equilibrium(fishery))
    patience = 1e4 / min(min(entry, leave) * fishery._economics()[1], flow.turnover)

    def half(depth: float, way: int) -> tuple[float, Any]:
        """Return ln(E/E∞) at the end of half a turn (or _LOST), and the path."""
        returns = stop_at(lambda t, y: way * y[0] if t else 1.0, -1)
        settles = stop_at(lambda t, y: math.hypot(*y) - 1e-6 * min(depth, 1), -1)
        escapes = stop_at(lambda t, y: min(12 - y[1], y[0] - flow.lowest), -1)
        path = flow.follow(-depth, way * patience, 1e-10 * min(depth, 1), returns, settles, escapes)
        ended = path.t_events[0].size or path.t_events[1].size
        return (path.y[1, -1] if ended else _LOST), path

    def widening(depth: float) -> float:
        return half(depth, 1)[0] - half(depth, -1)[0]

    inner = side = reach = 0.0
    for depth in np.geomspace(1e-4, 700, 40):
        ends = half(depth, 1)[0], half(depth, -1)[0]
        if abs(gap := ends[0] - ends[1]) > 1e-7 * min(depth, 1):  # a smaller gap has no sure sign
            if gap * side < 0:
                root = brentq(widening, inner, depth, xtol=1e-9 * inner)
                (top, ahead), (other, behind) = half(root, 1), half(root, -1)
                if abs(top - other) < 1e-6 * top < 1e-6 * _LOST:  # or the sign changed in a jump
                    return _joined(fishery, flow, ahead, behind, points, stable=bool(side > 0))
            inner, side = depth, gap
        if depth > 10 and math.isclose(min(ends), reach, rel_tol=1e-6):
            break  # both ends rise with the depth, and the lower has stopped
        reach = min(ends)
    return None


def _joined(
    fishery: Fishery, flow: "_Flow", ahead: Any, behind: Any, points: int, *, stable: bool
) -> Cycle:
    """Return the cycle that two half turns make."""
    period = float(ahead.t[-1] - behind.t[-1])
    times = np.linspace(0, period, points)
    first = times <= ahead.t[-1]
    x, E = flow.levels(np.hstack([ahead.sol(times[first]), behind.sol(times[~first] - period)]))
    harvest = fishery.catch._harvest(x, E)
    return Cycle(times, x, E, harvest, fishery._rent(harvest, E), None, period, stable)


def _equilibrium(fishery: Fishery) -> tuple[float, float]:
    """Return the stock and effort of a bionomic equilibrium that has a working fleet."""
    state, (price, cost) = fishery.open_access(), fishery._economics()
    if not (state.effort and math.isclose(price * state.harvest, cost * state.effort)):
        raise ValueError(
            f"this fishery has no bionomic equilibrium with a working fleet: open access ends "
            f"with a stock of {state.stock:g} and no vessels"
        )
    return state.stock, state.effort


class _Flow:
    """Smith's model in ln(x/stock) and ln(E/effort), which are free of units and of bounds."""

    def __init__(
        self, fishery: Fishery, entry: float, leave: float, stock: float, effort: float
    ) -> None:
        self.growth, self.catch, self.speeds = fishery.growth, fishery.catch, (entry, leave)
        self.price, self.cost = fishery._economics()
        self.origin = np.log([stock, effort])
        self.turnover = fishery.catch(stock, effort) / stock
        # Below the floor, rates per tonne keep their last values, unless they have no limit.
        self.floor = np.float64(max(self.growth._resolution * self.growth.capacity, 1e-280))
        self.lowest = min(math.log(self.floor) - self.origin[0], 0)
        low, high = (np.array(self._per_tonne(k * self.floor, effort)) for k in (1, 2))
        self.unbounded = bool((abs(low) > (1 + 1e-6) * abs(high)).any())
        # A tiny stock or fleet has a straight logarithm, along which the solver would stride past
        # its return. So no step may multiply either by much more than exp(10).
        takings = self.price * self.catch._per_effort(self.growth.capacity, np.float64(0))
        regrowth = 0.0 if self.unbounded else abs(low[0])
        self.max_step = 10 / max(entry * takings, leave * self.cost, regrowth, 1e-300)

    def levels(self, logs: Array) -> Array:
        return np.exp(logs.T + self.origin).T

    def _per_tonne(self, x: float, E: float) -> tuple[float, float]:
        return self.growth._rate(x) / x, self.catch._harvest(x, E) / x

    def rates(self, y: Array) -> tuple[float, float]:
        x, E = np.exp(np.minimum(y + self.origin, 300))
        gain, loss = self._per_tonne(max(x, self.floor / 4), E)
        profit = self.price * self.catch._per_effort(x, E) - self.cost
        return gain - loss, self.speeds[int(profit < 0)] * profit

    def follow(self, log_effort: float, until: float, tolerance: float, *stops: Any) -> Any:
        """Integrate from the origin's stock until a time, a stop, or the end of the stock."""
        budget = iter(range(_MAX_EVALUATIONS))

        def change(t: float, y: Array) -> tuple[float, float]:
            if next(budget, None) is None or math.isnan(sum(rates := self.rates(y))):
                raise ConvergenceError(f"the simulation of entry and exit stalled at time {t:g}")
            return rates

        if self.unbounded:
            stops += (stop_at(self._time_left, -1),)
        options = {"method": "LSODA", "rtol": 1e-10, "atol": tolerance, "max_step": self.max_step}
        path = solve_ivp(
            change, (0, until), [0, log_effort], dense_output=True, events=stops or None, **options
        )
        if not path.success:
            raise ConvergenceError(f"the simulation of entry and exit failed: {path.message}")
        return path

    def _time_left(self, t: float, y: Array) -> float:
        """Fall through zero when the stock's remaining time is negligible, or at the floor."""
        return float(min(1 + 1e-9 * t * self.rates(y)[0], y[0] - self.lowest))

    def extinction_time(self, path: Any) -> float | None:
        """Return when a path that stopped near zero gets there, from the power of its decline."""
        if path.status == 0:
            return None
        t, y = path.t[-1], path.y[:, -1]
        rate = self.rates(y)[0]
        if not (shortfall := np.log2(rate / self.rates(y + (math.log(2), 0))[0])) > 1e-6:
            raise ConvergenceError(f"at time {t:g} the stock is too small to follow, but not gone")
        return float(t - 1 / (rate * shortfall))
