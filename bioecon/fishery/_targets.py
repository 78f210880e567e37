"""The stocks that managers aim at, and the one that open access reaches.

Callers turn numpy's warnings off.
"""

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy.integrate import quad

from .._core.checks import Values
from .._core.roots import Balance, all_roots, stock_grid
from ..growth import GrowthLaw

if TYPE_CHECKING:
    from ._fishery import Fishery

ENDLESS = 1e100  # effort for each unit of stock, which stands for an infinite effort


def grid(fishery: "Fishery") -> Values:
    """Return the stocks among which to search."""
    return stock_grid(fishery.growth, fishery.catch)


def sustaining_effort(fishery: "Fishery", x: Values) -> Values:
    """Return the effort whose catch equals the growth, or 0 where there is no growth."""
    return fishery.catch.effort_at(x, np.maximum(fishery.growth.growth_at(x), 0))


def _peaks(fishery: "Fishery", slope: Balance) -> list[float]:
    """Return the stocks with growth at which a function, given by its slope, stops rising."""
    stocks = [root.stock for root in all_roots(slope, grid(fishery)) if root.falls]
    return [x for x in stocks if fishery.growth.growth_at(np.float64(x)) > 0]


def greatest_yield(fishery: "Fishery", *, within_reach: bool) -> float:
    """Return the stock of greatest growth: of all, or of those whose growth some effort takes."""
    peaks = _peaks(fishery, lambda x: (fishery.growth.slope_at(x), 0.0))
    if within_reach and (limits := stocks_at_endless_effort(fishery)):
        peaks = [x for x in peaks if sustaining_effort(fishery, np.float64(x)) < math.inf]
        return max([*peaks, *limits], key=fishery.growth)
    return max([*peaks, 0.0], key=fishery.growth)


def open_access_stock(fishery: "Fishery") -> float:
    """Return where a fleet that keeps growing from nothing first fails to make a profit."""
    (price, cost), growth, catch = fishery.price_and_cost(), fishery.growth, fishery.catch

    def takings(x: Values) -> tuple[Values, Values]:
        return price * catch.per_effort_at(x, sustaining_effort(fishery, x)), cost

    if never_pays(fishery):
        return growth.capacity
    roots = [root.stock for root in all_roots(takings, grid(fishery))] if cost else []
    stock = max(roots if cost else stocks_at_endless_effort(fishery), default=0.0)
    if not catch.linear_in_effort:
        h = catch.harvest_at(np.full(121, growth.capacity), np.geomspace(1e-30, 1e30, 121))
        breaks_even = cost and (
            not stock or math.isclose(*takings(np.float64(stock)), rel_tol=1e-6)
        )
        if not breaks_even and (h < (1 - 1e-6) * np.fmax.accumulate(h)).any():
            raise ValueError(
                "open access would carry the effort past the peak of the catch, beyond which more "
                "effort takes less. We follow the catch only as far as that peak"
            )
    return unfished_limit(growth, stock)


def stocks_at_endless_effort(fishery: "Fishery") -> list[float]:
    """Return the stocks whose growth is just the most that any effort can take."""

    def rates(x: Values) -> tuple[Values, Values]:
        return fishery.growth.growth_at(x), fishery.catch.harvest_at(x, ENDLESS * x)

    roots = [] if fishery.catch.linear_in_effort else all_roots(rates, grid(fishery))
    return [root.stock for root in roots if fishery.growth.growth_at(np.float64(root.stock)) > 0]


def vanishing_stock(fishery: "Fishery") -> float:
    """Return a tiny stock if the effort that holds one grows without limit, and otherwise 0."""
    K = fishery.growth.capacity
    x = K * max(grid(fishery)[0] / K, 1e-40) ** np.array([0.5, 1])
    small, smaller = sustaining_effort(fishery, x)
    return float(x[0]) if smaller > 1.01 * small > 0 else 0.0


def never_pays(fishery: "Fishery") -> bool:
    """Return whether even the first vessel in a full sea makes no profit, but for rounding."""
    (price, cost), catch = fishery.price_and_cost(), fishery.catch
    K = np.float64(fishery.growth.capacity)
    if not catch.linear_in_effort:
        efforts = catch.effort_at(K, fishery.growth(0.99 * K) * np.geomspace(1e-2, 1e2, 9))
        if (np.diff(np.log(catch.per_effort_at(K, efforts[efforts < np.inf]))) > 1e-6).any():
            raise ValueError(
                "the theory of entry needs a catch per unit of effort that does not rise with the "
                "effort. Here it does, so a large fleet may pay where a small one cannot"
            )
    return bool(not price or price * catch.per_effort_at(K, np.float64(0)) <= cost * (1 + 1e-14))


def unfished_limit(growth: GrowthLaw, stock: float) -> float:
    """Return the stock or, if it shrinks even unfished, the level at which it comes to rest."""
    if growth.growth_at(np.float64(stock)) >= 0:
        return stock
    rests = all_roots(lambda x: (growth.growth_at(x), 0.0), stock_grid(growth))
    return max([0.0, *(rest.stock for rest in rests if rest.stock < stock)])


def net_slope(fishery: "Fishery", discount_rate: float) -> Balance:
    """Return the slope of the sustained rent net of interest, up to a positive factor.

    The slope is (p - c/h_E)(G' - δ) + c h_x/h_E. Multiplied by h_E, it stays finite even where
    the sustaining effort does not.
    """
    (price, cost), growth, catch = fishery.price_and_cost(), fishery.growth, fishery.catch

    def slope(x: Values) -> tuple[Values, Values]:
        if not cost:
            return growth.slope_at(x), discount_rate
        if catch.linear_in_effort:  # the same as below, without finding the effort
            by_stock = catch.elasticity_at(x) * np.maximum(growth.growth_at(x), 0) / x
            by_effort = catch.per_effort_at(x, 0.0)
        else:
            by_stock, by_effort = catch.slopes_at(x, sustaining_effort(fishery, x))
        margin = np.minimum(price * by_effort, 1e300) - cost
        return margin * growth.slope_at(x), margin * discount_rate - cost * by_stock

    return slope


def falling(fishery: "Fishery", discount_rate: float, x: Values) -> Values:
    """Return where the stock tends downwards: it cannot grow, or a sale earns more than it does."""
    gain, loss = net_slope(fishery, discount_rate)(x)
    sells = (x > fishery.break_even_stock) & (gain < loss - 1e-9 * abs(loss))
    return sells | (fishery.growth.growth_at(x) < 0)


def golden_rule(fishery: "Fishery", discount_rate: float) -> list[float]:
    """Return the stocks that pay and at which sustained rent, net of interest, has a peak."""
    price, cost = fishery.price_and_cost()

    def pays(x: Values) -> bool:
        effort = sustaining_effort(fishery, x)
        return bool(np.isfinite(effort) and price * fishery.catch.per_effort_at(x, effort) >= cost)

    return [x for x in _peaks(fishery, net_slope(fishery, discount_rate)) if pays(np.float64(x))]


def liquidation_value(fishery: "Fishery", low: float, high: float) -> float:
    """Return what fishing the stock down from ``high`` to ``low`` in an instant earns."""
    price, cost = fishery.price_and_cost()

    def unit_cost(log_stock: float) -> Values:
        x = np.exp(np.float64(log_stock))
        return x / fishery.catch.per_effort_at(x, 0.0) if x else 0.0

    effort = quad(unit_cost, np.log(low), np.log(high), epsabs=0, epsrel=1e-11)[0] if cost else 0
    return float(price * (high - low) - cost * effort)


def optimal_stock(fishery: "Fishery", discount_rate: float) -> float:
    """Return the long-run stock of greatest present value, for an owner who starts at capacity.

    It maximises the sustained rent less the interest on what the stock would fetch if sold.
    The alternative is to take whatever pays and leave the rest to its fate.
    """
    growth, K = fishery.growth, fishery.growth.capacity

    def sustained(x: float) -> float:
        return float(fishery.rent_at(growth(x), sustaining_effort(fishery, np.float64(x))))

    def worth(x: float, earns: float) -> float:
        return earns + (discount_rate and discount_rate * liquidation_value(fishery, x, K))

    if fishery.catch.linear_in_effort and never_pays(fishery):
        return K
    options = [(worth(x, sustained(x)), x) for x in golden_rule(fishery, discount_rate)]
    if not fishery.catch.linear_in_effort:
        return max([*options, (0.0, K)])[1]
    if (break_even := fishery.break_even_stock) <= grid(fishery)[0]:
        options.append((worth(0.0, sustained(0.0)), 0.0))
    elif not options or growth(break_even) < 0:
        options.append((worth(break_even, 0.0), open_access_stock(fishery)))
    return max(options)[1]
