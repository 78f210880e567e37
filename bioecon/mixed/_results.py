"""What a mixed fishery returns: states and paths with an entry for each species."""

from dataclasses import dataclass

import numpy as np

from .._core.checks import Array
from .._core.curves import RentPath
from .._core.results import Result, brief
from ._steady import Verdict


class _BySpecies(Result):
    def _brief(self, value: object) -> str:
        if isinstance(value, tuple) or (isinstance(value, np.ndarray) and value.ndim > 1):
            return f"({', '.join(map(brief, value))})"
        return brief(value)


@dataclass(frozen=True, repr=False)
class MixedState(_BySpecies):
    """Stocks that one effort holds steady.

    >>> pair.steady_state(effort=20)
    MixedState(stock=(60, 80), effort=20, harvest=(12, 16), rent=170)
    """

    #: The stock of each species; 0 for one that is lost.
    stock: tuple[float, ...]
    #: The effort, E.
    effort: float
    #: The harvest of each species per unit of time.
    harvest: tuple[float, ...]
    #: Revenue from all species less cost.
    rent: float


@dataclass(frozen=True, repr=False)
class StationaryState(MixedState):
    """A steady state that obeys the maximum principle.

    >>> pair.optimum(discount_rate=0.1).verdict
    'local optimum'
    """

    #: What one more unit of each stock adds to the present value. For a lost species, the first.
    shadow_price: tuple[float, ...]
    #: ``"repeller"`` if the steady switching function does not fall through zero here, so that
    #: nearby optimal paths lead away. Otherwise ``"beaten by pulses"`` if an effort that swings a
    #: little about this one earns more, and ``"local optimum"`` if none does.
    verdict: Verdict


@dataclass(frozen=True, repr=False, eq=False)
class MixedPath(_BySpecies, RentPath):
    """The course of a mixed fishery, as arrays over time.

    >>> pair.simulate(stock=(60, 80), effort=20, duration=5).stock[:, -1].round(4)
    array([60., 80.])
    """

    #: The times, from 0.
    time: Array
    #: The stocks, with a row for each species.
    stock: Array
    #: The effort at each time. On an optimal path, it holds until the next.
    effort: Array
    #: The harvests per unit of time, with a row for each species.
    harvest: Array
    #: Revenue from all species less cost, per unit of time.
    rent: Array
    _rows = "species"


@dataclass(frozen=True, repr=False, eq=False)
class OptimalMixedPath(MixedPath):
    """The best course that the search found.

    >>> best = pair.optimum(discount_rate=0.1)
    >>> path = pair.optimal_path(stock=best.stock, discount_rate=0.1, max_effort=75, duration=10)
    >>> round(path.present_value * 0.1 / best.rent, 3)  # it stays at the optimum
    1.0
    """

    #: The discounted rent over all future time, not only the part shown.
    present_value: float
