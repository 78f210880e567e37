"""What a regulated fishery returns: its state, and who gets the rent."""

from dataclasses import dataclass

from .._core.checks import Array, positive
from .._core.results import Result


@dataclass(frozen=True, repr=False, eq=False)
class Outcome(Result):
    """A regulated fishery. Its rent is the sum of the three parts that follow it.

    >>> state = be.regulation.taxed(fishery, catch_tax=7)
    >>> round(state.rent, 6), round(state.fishers + state.quota_owners + state.treasury, 6)
    (87.5, 87.5)
    """

    #: The stock, x.
    stock: float
    #: The effort, E, in standard vessels that fish all year.
    effort: float
    #: The harvest a year, h.
    harvest: float
    #: The number of vessels, N.
    fleet: float
    #: Revenue less the real cost of fishing. Taxes and payments for quota only move it about.
    rent: float
    #: What those who fish keep, after taxes and after paying for all the quota that they use.
    fishers: float
    #: What the owners of tradable quota earn from it, whether they lease it out or fish it.
    quota_owners: float
    #: What the government collects; negative for a subsidy.
    treasury: float


@dataclass(frozen=True, repr=False, eq=False)
class Season(Outcome):
    """A fishery in which each vessel works for only part of the year.

    >>> round(be.regulation.total_quota(fishery, stock=50, fixed_cost=0.5, fleet=100).season, 6)
    0.25
    """

    #: That part, from 0 to 1.
    season: float


@dataclass(frozen=True, repr=False, eq=False)
class QuotaMarket(Outcome):
    """A fishery in which firms trade the right to land fish.

    >>> market = be.regulation.quota_market(fishery, stock=50)
    >>> round(market.lease_price, 6), round(market.quota_owners, 6)
    (7.0, 87.5)
    """

    #: The price of the right to land one unit of catch, once.
    lease_price: float
    #: What each firm lands after trading.
    harvests: Array
    #: The rent, less what it would be if no firm could land more than its own share.
    gain_from_trade: float

    def asset_price(self, *, discount_rate: float) -> float:
        r"""Return the price :math:`\ell/\delta` of one unit a year for ever, at a steady lease.

        >>> round(be.regulation.quota_market(fishery, stock=50).asset_price(discount_rate=0.1), 6)
        70.0
        """
        return self.lease_price / positive("discount_rate", discount_rate)
