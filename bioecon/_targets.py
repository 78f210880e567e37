"""The stocks that managers aim at, and the one that open access reaches."""

import math

import numpy as np
from scipy.integrate import quad

from ._base import Values
from ._roots import Balance, all_roots, stock_grid
from .catch import CatchFunction, _LinearCatch
from .growth import GrowthLaw

ENDLESS = 1e100  # effort for each unit of stock, which stands for an infinite effort


def sustaining_effort(growth: GrowthLaw, catch: CatchFunction, x: Values) -> Values:
    """Return the effort whose catch equals the growth, or 0 where there is no growth."""
    return catch._effort(x, np.maximum(growth._rate(x), 0))


def rent(price: float, cost: float, harvest: Values, effort: Values) -> Values:
    """Return revenue less cost. Free effort costs nothing even if it is infinite."""
    return price * harvest - (cost * effort if cost else 0.0)


def _peaks(growth: GrowthLaw, slope: Balance) -> list[float]:
    """Return the stocks with growth at which a function, given by its slope, stops rising."""
    roots = all_roots(slope, stock_grid(growth))
    stocks = [root.stock for root in roots if root.below > 0 > root.above]
    return [x for x in stocks if growth._rate(np.float64(x)) > 0]


@np.errstate(all="ignore")
def most_productive_stock(growth: GrowthLaw) -> float:
    """Return the stock at which G is greatest."""
    return max([*_peaks(growth, lambda x: (growth._slope(x), 0.0)), 0.0], key=growth)


@np.errstate(all="ignore")
def greatest_yield(growth: GrowthLaw, catch: CatchFunction) -> float:
    """Return the stock of greatest growth, among those whose growth some effort can take."""
    if not (limits := stocks_at_endless_effort(growth, catch)):
        return most_productive_stock(growth)
    peaks = _peaks(growth, lambda x: (growth._slope(x), 0.0))
    held = [x for x in peaks if sustaining_effort(growth, catch, np.float64(x)) < math.inf]
    return max([*held, *limits], key=growth)


@np.errstate(all="ignore")
def open_access_stock(growth: GrowthLaw, catch: CatchFunction, price: float, cost: float) -> float:
    """Return where a fleet that keeps growing from nothing first fails to make a profit."""

    def takings(x: Values) -> tuple[Values, Values]:
        return price * catch._per_effort(x, sustaining_effort(growth, catch, x)), cost

    if never_pays(growth, catch, price, cost):
        return growth.capacity
    if not cost:
        return after_sliding(growth, max(stocks_at_endless_effort(growth, catch), default=0.0))
    roots = all_roots(takings, stock_grid(growth))
    return after_sliding(growth, roots[-1].stock if roots else 0.0)


@np.errstate(all="ignore")
def stocks_at_endless_effort(growth: GrowthLaw, catch: CatchFunction) -> list[float]:
    """Return the stocks whose growth is just the most that any effort can take."""
    if catch.linear_in_effort:
        return []
    x = stock_grid(growth)
    roots = all_roots(lambda x: (growth._rate(x), catch._harvest(x, ENDLESS * x)), x)
    return [root.stock for root in roots]


@np.errstate(all="ignore")
def last_remnant(growth: GrowthLaw, catch: CatchFunction) -> float:
    """Return a tiny stock if the effort that holds one grows without limit, and otherwise 0."""
    x = growth.capacity * max(growth._resolution, 1e-40) ** np.array([0.5, 1])
    small, smaller = sustaining_effort(growth, catch, x)
    return float(x[0]) if smaller > 1.01 * small > 0 else 0.0


def never_pays(growth: GrowthLaw, catch: CatchFunction, price: float, cost: float) -> bool:
    """Return whether even the first vessel in a full sea makes no profit, but for rounding."""
    takings = price * catch._per_effort(np.float64(growth.capacity), np.float64(0))
    return bool(takings <= cost * (1 + 1e-14))


def after_sliding(growth: GrowthLaw, stock: float) -> float:
    """Return the stock or, if it shrinks even unfished, the level at which it comes to rest."""
    if growth._rate(np.float64(stock)) >= 0:
        return stock
    rests = all_roots(lambda x: (growth._rate(x), 0.0), stock_grid(growth))
    return max([0.0, *(rest.stock for rest in rests if rest.stock < stock)])


def break_even_stock(catch: CatchFunction, price: float, cost: float) -> float:
    """Return the stock above which a catch that is linear in effort pays. It may be infinite."""
    assert isinstance(catch, _LinearCatch)
    if not price or not catch.exponent:
        return 0.0 if price * catch.q > cost else math.inf
    return float(np.float64(cost / (price * catch.q)) ** (1 / catch.exponent))


def net_slope(
    growth: GrowthLaw, catch: CatchFunction, price: float, cost: float, discount_rate: float
) -> Balance:
    """Return the slope of the sustained rent net of interest, up to a positive factor.

    The slope is (p - c/h_E)(G' - δ) + c h_x/h_E. Multiplied by h_E, it stays finite even where
    the sustaining effort does not.
    """

    def slope(x: Values) -> tuple[Values, Values]:
        if not cost:
            return growth._slope(x), discount_rate
        if isinstance(catch, _LinearCatch):  # the same as below, without finding the effort
            by_stock = catch.exponent * np.maximum(growth._rate(x), 0) / x
            by_effort = catch._per_effort(x, 0.0)
        else:
            by_stock, by_effort = catch._slopes(x, sustaining_effort(growth, catch, x))
        margin = price * by_effort - cost
        return margin * growth._slope(x), margin * discount_rate - cost * by_stock

    return slope


def falling(
    growth: GrowthLaw, catch: CatchFunction, price: float, cost: float, rate: float, x: Values
) -> Values:
    """Return where the stock tends downwards: it cannot grow, or a sale earns more than it does."""
    gain, loss = net_slope(growth, catch, price, cost, rate)(x)
    pays = x > break_even_stock(catch, price, cost)
    return (pays & (gain < loss - 1e-9 * abs(loss))) | (growth._rate(x) < 0)


def golden_rule(
    growth: GrowthLaw, catch: CatchFunction, price: float, cost: float, discount_rate: float
) -> list[float]:
    """Return the stocks that pay and at which sustained rent, net of interest, has a peak."""

    def pays(x: Values) -> bool:
        effort = sustaining_effort(growth, catch, x)
        return bool(np.isfinite(effort) and price * catch._per_effort(x, effort) >= cost)

    slope = net_slope(growth, catch, price, cost, discount_rate)
    return [x for x in _peaks(growth, slope) if pays(np.float64(x))]


def liquidation_value(
    catch: CatchFunction, price: float, cost: float, low: float, high: float
) -> float:
    """Return what fishing the stock down from ``high`` to ``low`` in an instant earns."""

    def unit_cost(log_stock: float) -> Values:
        x = np.exp(np.float64(log_stock))
        return x / catch._per_effort(x, 0.0) if x else 0.0

    effort = quad(unit_cost, np.log(low), np.log(high), epsabs=0, epsrel=1e-11)[0] if cost else 0
    return float(price * (high - low) - cost * effort)


@np.errstate(all="ignore")
def optimal_stock(
    growth: GrowthLaw, catch: CatchFunction, price: float, cost: float, discount_rate: float
) -> float:
    """Return the long-run stock of greatest present value, for an owner who starts at capacity.

    It maximises the sustained rent less the interest on what the stock would fetch if sold.
    The alternative is to take whatever pays and leave the rest to its fate.
    """
    K = growth.capacity

    def sustained(x: Values) -> Values:
        return rent(price, cost, growth._rate(x), sustaining_effort(growth, catch, x))

    def worth(x: float, earns: float) -> float:
        if not discount_rate:
            return earns
        return earns + discount_rate * liquidation_value(catch, price, cost, x, K)

    def takings(x: Values) -> tuple[Values, Values]:
        return price * catch._per_effort(x, 0.0), cost

    if never_pays(growth, catch, price, cost):
        return K
    peaks = golden_rule(growth, catch, price, cost, discount_rate)
    options = [(worth(x, float(sustained(np.float64(x)))), x) for x in peaks]
    break_even = [root.stock for root in all_roots(takings, stock_grid(growth))] if cost else []
    if not break_even:
        options.append((worth(0.0, float(sustained(np.float64(0)))), 0.0))
    elif not peaks or growth._rate(np.float64(break_even[-1])) < 0:
        options.append((worth(break_even[-1], 0.0), open_access_stock(growth, catch, price, cost)))
    return max(options)[1]
