"""Taxes, licences and quotas: the state to which each rule leads, and who gets the rent."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ._base import (
    Array,
    Result,
    Values,
    finite,
    fraction,
    non_negative,
    non_negative_array,
    positive,
    whole,
)
from ._roots import all_roots, signed_gap, stock_grid
from ._targets import never_pays, sustaining_effort
from .catch import _linear
from .fishery import Fishery, _check_fishery

__all__ = [
    "Outcome",
    "QuotaMarket",
    "Season",
    "catch_tax",
    "effort_tax",
    "limited_entry",
    "quota_market",
    "taxed",
    "total_quota",
]


@dataclass(frozen=True, repr=False, eq=False)
class Outcome(Result):
    """A regulated fishery. Its rent is the sum of the three parts that follow it.

    >>> state = taxed(fishery, catch_tax=7)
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

    >>> round(total_quota(fishery, stock=50, fixed_cost=0.5, fleet=100).season, 6)
    0.25
    """

    #: That part, from 0 to 1.
    season: float


@dataclass(frozen=True, repr=False, eq=False)
class QuotaMarket(Outcome):
    """A fishery in which firms trade the right to land fish.

    >>> market = quota_market(fishery, stock=50)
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


def catch_tax(fishery: Fishery, *, stock: float) -> float:
    r"""Return the tax on a unit of catch that moves open access to ``stock``.

    It is the margin there, :math:`\tau = p - cE/h`; a negative tax is a subsidy. We refuse a stock
    that no tax holds: one that does not grow, one beyond a fold of the yield–effort curve, or any
    stock if the unit cost is constant.

    >>> round(be.regulation.catch_tax(fishery, stock=50), 6)
    7.0
    """
    _check_fishery(fishery)
    price, cost = fishery._economics()
    if not cost:
        raise ValueError("with a cost of zero the unit cost is constant: use effort_tax")
    return price - cost / _taxable_rate(fishery, stock)


def effort_tax(fishery: Fishery, *, stock: float) -> float:
    r"""Return the tax on a unit of effort that moves open access to ``stock``.

    It is the rent per unit of effort there, :math:`\tau_E = ph/E - c`. We refuse the same stocks
    as `catch_tax` does.

    >>> round(be.regulation.effort_tax(fishery, stock=50), 6)
    3.5
    """
    _check_fishery(fishery)
    price, cost = fishery._economics()
    return positive("price", price) * _taxable_rate(fishery, stock) - cost


def taxed(fishery: Fishery, *, catch_tax: float = 0, effort_tax: float = 0) -> Outcome:
    r"""Return open access under taxes, where :math:`(p - \tau)h = (c + \tau_E)E`.

    Negative taxes are subsidies. We refuse if the fleet would break even beyond a fold.

    >>> state = be.regulation.taxed(fishery, catch_tax=7)
    >>> round(state.stock, 6), state.fishers, round(state.treasury, 6)
    (50.0, 0.0, 87.5)
    """
    _check_fishery(fishery)
    price, cost = fishery._economics()
    on_catch, on_effort = finite("catch_tax", catch_tax), finite("effort_tax", effort_tax)
    if cost + on_effort < 0:
        raise ValueError(f"an effort_tax below {-cost:g} pays for any fleet, so entry never stops")
    state = replace(fishery, price=max(price - on_catch, 0), cost=cost + on_effort).open_access()
    x, h, E = state.stock, state.harvest, state.effort
    if E:
        _check_stable(fishery, x, E)
    return Outcome(x, E, h, E, price * h - cost * E, 0.0, 0.0, on_catch * h + on_effort * E + 0.0)


@np.errstate(all="ignore")
def limited_entry(fishery: Fishery, *, licences: int, cost_slope: float = 0) -> Outcome:
    r"""Return the steady state when each of :math:`N` licensed vessels chooses its own effort.

    A vessel that does the work of :math:`E_j` standard ones costs :math:`cE_j`, and
    :math:`\kappa (E_j - 1)^2/2` more if :math:`E_j > 1`; :math:`\kappa` is ``cost_slope``. Each
    maximises its own steady rent, given the others' efforts, so that

    .. math:: (1 - 1/N)\,\text{AR} + \text{MR}/N = c + \kappa \max(E/N - 1, 0).

    Of the roots from which no vessel gains by any change of effort, large or small, we return the
    one with the most fish. We refuse if there is none.

    >>> state = be.regulation.limited_entry(fishery, licences=4)
    >>> round(state.effort, 6), round(state.rent, 6)  # 4/5 of the open-access effort
    (34.0, 57.8)
    """
    _check_fishery(fishery)
    price, cost = fishery._economics()
    N, slope = float(whole("licences", licences)), non_negative("cost_slope", cost_slope)
    growth, catch = fishery.growth, fishery.catch
    if never_pays(growth, catch, price, cost):
        return Outcome(growth.capacity, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)

    def effort(x: Values) -> Values:
        return np.minimum(sustaining_effort(growth, catch, x), 1e100)

    def profit(x: Values, own: Values) -> Values:
        stuffing = slope * np.maximum(own - 1, 0) ** 2 / 2
        return (price * catch._per_effort(x, effort(x)) - cost) * own - stuffing

    def condition(x: Values) -> tuple[Values, Values]:
        """Return the condition times h_x - G', which removes the pole of MR at a fold."""
        E, rise = effort(x), growth._slope(x)
        by_stock, by_effort = catch._slopes(x, E)
        marginal_cost = cost + slope * np.maximum(E / N - 1, 0)
        private = (1 - 1 / N) * price * catch._per_effort(x, E) - marginal_cost
        return private * (by_stock - rise), price * rise * by_effort / N

    stocks = stock_grid(growth)
    efforts = effort(stocks)
    # A constant effort leads from a full sea to the highest stock that it holds steady.
    reached = efforts >= np.maximum.accumulate(efforts[::-1])[::-1]
    for root in reversed(all_roots(condition, stocks)):
        x = np.float64(root.stock)
        E, h = float(effort(x)), growth(x)
        stable = catch._slopes(x, np.float64(E))[0] - growth._slope(x) > 1e-12 * h / x
        if not (stable and efforts[stocks > x * (1 + 1e-9)].max(initial=0) < E < 1e100):
            continue
        each, own = float(profit(x, E / N)), efforts - (N - 1) * E / N
        if profit(stocks, own)[reached & (own >= 0)].max(initial=0) <= each + 1e-9 * price * h / N:
            return Outcome(root.stock, E, h, N, N * each, N * each, 0.0, 0.0)
    raise ValueError(
        f"with {N:g} licences there is no stable state in which all choose the same effort: "
        "a holder always gains by changing it, or by fishing to the brink of a collapse"
    )


def total_quota(
    fishery: Fishery, *, stock: float, fixed_cost: float, fleet: float | None = None
) -> Season:
    r"""Return the race for a quota of :math:`G(x)` a year, which holds the stock at ``stock``.

    Of a vessel's yearly cost, ``fixed_cost`` (:math:`F`) is paid however short the season, and
    the rest in proportion to it. So :math:`N` vessels fish for :math:`E/N` of the year, and earn
    :math:`R(x) - F(N - E)`. They enter until that is zero. If ``fleet`` is given there is no race:
    the quota is allocated equally to that many vessels, which may not trade it.

    The stock's rise and fall within the year is ignored. Where :math:`G' \ge 0`, the manager must
    correct the quota whenever the stock strays.

    >>> race = be.regulation.total_quota(fishery, stock=50, fixed_cost=0.5)
    >>> round(race.fleet, 6), round(race.season, 6), race.rent
    (200.0, 0.125, 0.0)
    """
    _check_fishery(fishery)
    price, cost = fishery._economics()
    x, fixed = positive("stock", stock), positive("fixed_cost", fixed_cost)
    if fixed > cost:
        raise ValueError(f"fixed_cost is part of the cost, so it cannot exceed {cost:g}")
    h = _growth(fishery, x)
    E = h / _uncrowded_rate(fishery, x)
    if (sustained := price * h - cost * E) < -1e-12 * price * h:
        raise ValueError(f"fishing loses money at a stock of {x:g}, so the quota is not taken")
    most = E + max(sustained, 0) / fixed
    N = most if fleet is None else positive("fleet", fleet)
    if not E * (1 - 1e-12) <= N <= most * (1 + 1e-12):
        raise ValueError(
            f"fleet must be from {E:g}, to take the quota within the year, to {most:g}, "
            f"to cover its costs; not {N:g}"
        )
    rent = fixed * (most - N)
    return Season(x, E, h, N, rent, rent, 0.0, 0.0, min(E / N, 1.0))


def quota_market(
    fishery: Fishery,
    *,
    stock: float,
    quota: float | None = None,
    costs: ArrayLike | None = None,
    cost_slope: float = 0,
    shares: ArrayLike | None = None,
    auctioned: float = 0,
) -> QuotaMarket:
    r"""Return the market for a tradable ``quota``, by default the growth of ``stock``.

    Firm :math:`j` has the marginal cost of effort :math:`c_j + \kappa E_j`, where the :math:`c_j`
    are ``costs`` (by default the fishery's own cost) and :math:`\kappa` is ``cost_slope``. It
    takes the lease price :math:`\ell` as given, and fishes until

    .. math:: (p - \ell)\,qx^\nu = c_j + \kappa E_j.

    The price makes the catches add up to the quota, and is zero if they fall short even then.
    ``shares`` (equal by default) are the firms' parts of the quota before trade, and affect only
    the gain from it. The government keeps the fraction ``auctioned`` of the quota's value.

    The market is for one moment, with the stock as given. Any quota but the default would move the
    stock, so the result is then not a steady state.

    >>> market = be.regulation.quota_market(fishery, stock=50, costs=[1, 2], cost_slope=0.1)
    >>> print(round(market.lease_price, 6), market.harvests, round(market.gain_from_trade, 6))
    4.5 [8.75 3.75] 2.5
    """
    _check_fishery(fishery)
    price, cost = fishery._economics()
    x, slope = positive("stock", stock), non_negative("cost_slope", cost_slope)
    H = _growth(fishery, x) if quota is None else positive("quota", quota)
    c = np.atleast_1d(non_negative_array("costs", cost if costs is None else costs))
    if c.ndim != 1 or not c.size:
        raise ValueError("costs must be a list with one number for each firm")
    parts = np.full(c.size, 1 / c.size) if shares is None else non_negative_array("shares", shares)
    if parts.shape != c.shape or not math.isclose(parts.sum(), 1):
        raise ValueError("shares must have one number for each of the costs, and add up to 1")
    public = fraction("auctioned", auctioned)
    rate, extra = _uncrowded_rate(fishery, x), c - c.min()
    earns, E = price * rate, H / rate
    # The common marginal cost, above the cheapest firm's: try the k cheapest firms, for each k.
    level = ((slope * E + np.sort(extra).cumsum()) / np.arange(1, c.size + 1)).min()
    surplus = float(earns - c.min() - level)
    if slope:
        wanted, cheapest = np.maximum(earns - c, 0) / slope, np.maximum(level - extra, 0)
    else:
        wanted, cheapest = np.where(earns > c, np.inf, 0.0), (extra == 0) * 1.0
    binds = surplus >= -1e-12 * earns
    if quota is None and not binds:
        raise ValueError(f"at a stock of {x:g} the firms would not take the growth, even for free")
    efforts = E * cheapest / cheapest.sum() if binds else wanted

    def rent(efforts: Array) -> float:
        return float((earns - c - slope * efforts / 2) @ efforts)

    lease, used, total = max(surplus, 0) / rate, float(efforts.sum()), rent(efforts)
    split = float(slope * efforts @ efforts / 2), (1 - public) * lease * H, public * lease * H
    gain = max(total - rent(np.minimum(parts * E, wanted)), 0.0)
    return QuotaMarket(x, used, rate * used, used, total, *split, lease, rate * efforts, gain)


def _growth(fishery: Fishery, x: float) -> float:
    """Return the growth of a stock that a manager hopes to hold."""
    if (harvest := float(fishery.growth(x))) <= 0 or x >= fishery.growth.capacity:
        raise ValueError(f"a stock of {x:g} does not grow, so no working fleet can hold it steady")
    return harvest


def _uncrowded_rate(fishery: Fishery, x: float) -> float:
    """Return the catch per unit of effort, where it does not depend on the effort."""
    return float(_linear(fishery.catch, "a model of quotas, in which vessels do not crowd,")(x, 1))


def _taxable_rate(fishery: Fishery, stock: float) -> float:
    """Return the catch per unit of effort at a stock, or say why no tax can hold it."""
    x = positive("stock", stock)
    h = _growth(fishery, x)
    if math.isinf(E := fishery.catch.effort(x, h)):
        raise ValueError(f"no finite effort can take the growth of a stock of {x:g}")
    if not fishery.catch._slopes(np.float64(x), np.float64(E))[0]:
        raise ValueError(
            "the unit cost is constant, so under any tax fishing pays at every stock or at none"
        )
    _check_stable(fishery, x, E)
    if not fishery.catch.linear_in_effort:  # the same catch rate may then occur at a higher stock
        first = replace(fishery, price=1, cost=h / E).open_access().stock
        if not math.isclose(first, x, rel_tol=1e-6):
            raise ValueError(f"the tax for a stock of {x:g} would stop entry at {first:g}")
    return float(h / E)


def _check_stable(fishery: Fishery, x: float, E: float) -> None:
    """Refuse a stock at which G' ≥ h_x, so that it runs away from a slowly changing fleet."""
    by_stock = fishery.catch._slopes(np.float64(x), np.float64(E))[0]
    if signed_gap(lambda x: (fishery.growth.slope(x), by_stock), x)[1] >= 0:
        raise ValueError(
            f"a stock of {x:g} is at or beyond a fold of the yield–effort curve, where it is "
            "unstable, so a constant tax cannot be relied on to hold it"
        )
