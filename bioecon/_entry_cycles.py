"""Closed paths of Smith's model: boom and bust that go on for ever."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ._base import grid_size, positive
from ._entry_flow import Flow, equilibrium
from ._simulate import Trajectory, stop_at
from .fishery import Fishery, _check_fishery

_LOST = 1e3  # stands for the logarithm of the fleet on a path that never comes round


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
    points, flow = grid_size("points", points), Flow(fishery, entry, leave, *equilibrium(fishery))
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
    fishery: Fishery, flow: Flow, ahead: Any, behind: Any, points: int, *, stable: bool
) -> Cycle:
    """Return the cycle that two half turns make."""
    period = float(ahead.t[-1] - behind.t[-1])
    times = np.linspace(0, period, points)
    first = times <= ahead.t[-1]
    x, E = flow.levels(np.hstack([ahead.sol(times[first]), behind.sol(times[~first] - period)]))
    harvest = fishery.catch._harvest(x, E)
    return Cycle(times, x, E, harvest, fishery._rent(harvest, E), None, period, stable)
