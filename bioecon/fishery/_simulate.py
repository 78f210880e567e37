"""Follow fished stocks through time: through seasons and thresholds, to extinction and past it."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import Array, non_negative_array
from .._core.curves import RentPath
from ..catch import CatchFunction, PowerCatch
from ..growth import GrowthLaw
from ._rules import Rule, Stocks
from ._stepping import Population, Simulation, Stepper

#: A quota is the effort of a fleet that lands the same catch from any stock.
QUOTA = PowerCatch(q=1, exponent=0)


@dataclass(frozen=True, repr=False, eq=False)
class Trajectory(RentPath):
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


def simulate(
    laws: Sequence[GrowthLaw],
    catches: Sequence[CatchFunction],
    rule: Rule,
    start: Stocks,
    times: Array,
    switch_times: ArrayLike = (),
) -> tuple[Simulation, Simulation]:
    """Solve dx/dt = G(x) - h(x, rule(t, x)) for each stock, with numpy's warnings off.

    Return what happened at ``times``, and at the ends of the solver's steps.
    """
    end, cuts = float(times[-1]), non_negative_array("switch_times", switch_times)
    run = Stepper(list(map(Population, laws, catches)), rule, start, end)
    x, asked, done = np.zeros((len(laws), len(times))), times.copy(), 0
    for step in run.steps(np.union1d([0, end], cuts[cuts < end]).tolist()):
        if times[done] <= step.end:
            due = slice(done, done := int(np.searchsorted(times, step.end, side="right")))
            x[:, due] = step(times[due])
            for t in run.unseen(step, times[due]):
                if run.is_brief(t, step):
                    asked[times == t] = min(step.end, run.closes)
    x = np.where(x > [[one.negligible] for one in run.stocks], x, 0.0)
    x[:, 0] = start
    if run.t < end:  # the fleet may go on searching an empty sea
        run.log += [(t, t, run.x, True) for t in np.linspace(run.t, end, 1000 if rule.jumps else 2)]
    if run.brief < math.inf:
        warnings.warn(
            f"{rule.function.signature} has a season near time {run.brief:g} that lasts less than "
            "1/10,000 of the duration. Such seasons may be missed, and then catch nothing. List "
            "the times at which they begin and end in switch_times",
            stacklevel=4,
        )
    at, put, y, held = map(np.array, zip(*run.log, strict=True))
    return run.report(times, asked, x, times >= 0), run.report(at, put, y.T, held)
