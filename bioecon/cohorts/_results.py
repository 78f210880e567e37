"""What a cohort fishery returns: steady states and simulated catches."""

from dataclasses import dataclass

from .._core.checks import Array
from .._core.curves import YearlyPaths
from .._core.results import Result


@dataclass(frozen=True, repr=False)
class Regime(Result):
    """A constant effort and mesh, and the steady state to which they lead.

    >>> fish = dict(max_weight=9, growth_rate=0.2, natural_mortality=0.2)
    >>> cod = be.cohorts.CohortFishery(**fish, price=2, cost=0.5)
    >>> regime = cod.open_access()
    >>> regime.first_age, round(regime.stock, 6)
    (1.0, 0.25)
    """

    #: The fishing mortality, F = qE.
    mortality: float
    #: The age at first capture.
    first_age: float
    #: The weight of the fish that are old enough to be caught, averaged over the year.
    stock: float
    #: The effort, E.
    effort: float
    #: The weight caught in a year.
    harvest: float
    #: Revenue less cost in a year.
    rent: float


@dataclass(frozen=True, repr=False, eq=False)
class Paths(YearlyPaths):
    """Simulated histories, with a row for each path and a column for each year.

    >>> cod = be.cohorts.CohortFishery(max_weight=9, growth_rate=0.2, natural_mortality=0.2)
    >>> cod.simulate(mortality=0.3, first_age=4, variation=0.5, years=9, paths=3).harvest.shape
    (3, 9)
    """

    #: The fish that reach ``recruit_age`` at the start of the year.
    recruits: Array
    #: The weight caught during the year.
    harvest: Array
    _columns = "time recruits harvest"

    def __repr__(self) -> str:
        return "Paths(paths={}, years={})".format(*self.harvest.shape)
