r"""The best use of a stock whose price falls as the catch rises.

A catch :math:`h` sells at the price :math:`a - bh`, where :math:`a` is ``choke_price`` and
:math:`b` is ``slope``. We maximise the present value of the area under that demand curve,
:math:`U(h) = ah - bh^2/2`, with neither the catch nor the stock ever negative.

Fishing is free, so these functions take a growth law and not a `~bioecon.Fishery`. For a constant
unit cost, subtract it from ``choke_price``; for a monopolist, double ``slope``. The result's
``price`` is then the price less the cost, or the marginal revenue.

Give ``discount_rate`` for continuous time, :math:`\dot x = G(x) - h`. Give ``interest_rate`` to go
year by year, :math:`x_{t+1} = x_t + G(x_t) - h_t`: the stock is counted, grows and is then fished,
and the catch of year :math:`t` is discounted by :math:`(1 + i)^{-t}`. A stock so crowded that
:math:`x + G(x)` is negative dies out before it can be fished.
"""

from dataclasses import dataclass

import numpy as np

from . import _demand_continuous
from ._base import Array, Result, non_negative, one_of, positive, time_grid, whole
from ._demand_crowding import Planner
from ._demand_market import Market, require_concave
from .growth import GrowthLaw

__all__ = ["MarketPath", "MarketState", "optimal_path", "steady_state"]


@dataclass(frozen=True, repr=False)
class MarketState(Result):
    """An optimal steady state of a stock and its market.

    >>> steady_state(fishery.growth, choke_price=10, slope=0.5, discount_rate=0.1)
    MarketState(stock=40, harvest=12, price=4, shadow_price=4)
    """

    #: The stock.
    stock: float
    #: The catch per unit of time.
    harvest: float
    #: The price at which that catch sells.
    price: float
    #: What one more unit of stock adds to the present value.
    shadow_price: float


@dataclass(frozen=True, repr=False, eq=False)
class MarketPath(Result):
    """The optimal course of a stock and its market, as arrays over time.

    >>> market = dict(choke_price=10, slope=0.5, interest_rate=0.1)
    >>> optimal_path(fishery.growth, stock=40, duration=2, **market).price.round(4)
    array([4., 4., 4.])
    """

    #: The times, from 0.
    time: Array
    #: The stock at each time; year by year, it is counted before it grows.
    stock: Array
    #: The catch per unit of time.
    harvest: Array
    #: The price at which the catch sells; the choke price while nothing is caught.
    price: Array
    #: What one more unit of stock at each time adds to the value of the future, as seen then.
    shadow_price: Array
    #: The discounted benefit over all time, however much of the path is shown.
    present_value: float
    #: When the stock reaches zero; ``None`` if it does not within the times shown.
    extinction_time: float | None


@np.errstate(all="ignore")
def steady_state(
    growth: GrowthLaw,
    *,
    choke_price: float,
    slope: float,
    discount_rate: float | None = None,
    interest_rate: float | None = None,
) -> MarketState:
    r"""Return the steady state to which the optimal path leads from a low stock.

    As a rule :math:`G'(x^*)` equals the rate, :math:`\delta` or :math:`i`. The shadow price is
    then the price :math:`a - bG(x^*)`, times :math:`1 + i` if we go year by year. If even
    :math:`G'(0)` does not exceed the rate, the stock is zero, and that factor is :math:`1 + G'(0)`.
    If a smaller stock than :math:`x^*` yields :math:`a/b`, demand is sated there, and the price
    and the shadow price are zero.

    Every stock tends to this state, except one that can yield :math:`a/b` for ever: that one
    does so, and may settle higher. Year by year it may also oscillate, and a crowded stock may die
    out. ``growth`` must be concave.

    >>> be.demand.steady_state(be.Logistic(0.5, 100), choke_price=10, slope=0.5, interest_rate=0.1)
    MarketState(stock=40, harvest=12, price=4, shadow_price=4.4)
    """
    name, rate = _one_rate(discount_rate, interest_rate)
    market = _market(growth, choke_price, slope, non_negative(name, rate))
    stock = market.steady
    harvest = min(growth(stock), market.appetite)
    price = 0.0 if market.can_sate(stock) else choke_price - slope * harvest
    returns = market.rate if stock else growth.slope(0)
    grows = 1 + returns if price and name == "interest_rate" else 1
    return MarketState(stock, harvest, float(price), float(price * grows))


@np.errstate(all="ignore")
def optimal_path(
    growth: GrowthLaw,
    *,
    stock: float,
    choke_price: float,
    slope: float,
    duration: float,
    discount_rate: float | None = None,
    interest_rate: float | None = None,
    points: int | None = None,
) -> MarketPath:
    r"""Return the path of greatest present value from ``stock``: the saddle path.

    In continuous time the shadow price obeys :math:`\dot\mu = (\delta - G'(x))\mu`, and the catch
    is :math:`\max(0, (a - \mu)/b)`. Year by year, while the stock lasts,
    :math:`(1 + i)\mu_t = (1 + G'(x_t))\mu_{t+1}`, and :math:`\mu_{t+1}/(1 + i)` takes
    the place of :math:`\mu`. ``growth`` must be concave.

    Year by year, more fish now mean fewer next year wherever :math:`G' < -1`, and the shadow price
    there may be negative. If a stock that sates demand would overshoot and collapse, the path is
    the best of thinning it (at a negative price), sparing it, and letting it collapse. Those stocks
    are good to about 1e-6. A sated stock may also be chaotic, and its later years then depend on
    rounding. `~bioecon.ConvergenceError` is raised if it would collapse although :math:`G(0)` is
    :math:`a/b` or more.

    The horizon is infinite, and ``duration`` says only how much of the path to show: every year
    of it, or ``points`` even times (201 by default) in continuous time. Stocks are good to about
    1e-7 of the capacity (1e-4 if the golden-rule catch is within 1e-5 of :math:`a/b`). A law with
    a kink may raise `~bioecon.ConvergenceError`.

    >>> path = be.demand.optimal_path(
    ...     be.Logistic(0.5, 100), stock=5, choke_price=10, slope=0.5, interest_rate=0.1, duration=6
    ... )
    >>> path.harvest.round(1)  # closed at first
    array([0. , 0. , 0. , 1.5, 4.3, 6.2, 7.6])
    """
    name, rate = _one_rate(discount_rate, interest_rate)
    market = _market(growth, choke_price, slope, non_negative(name, rate))
    stock, duration = non_negative("stock", stock), positive("duration", duration)
    if not rate:
        raise ValueError(
            f"{name} must be positive: the horizon is infinite whatever the duration, so the "
            "present value would be too. steady_state takes a rate of 0"
        )
    if not stock and not growth(0):
        raise ValueError(
            "stock must be positive: this sea stays empty, so there is nothing to plan"
        )
    if stock > growth.capacity:
        require_concave(growth, np.linspace(growth.capacity, stock, 201))
    if name == "discount_rate":
        time = time_grid(duration, 201 if points is None else points)
        course = _demand_continuous.solve(market, stock, time)
    else:
        if points is not None:
            raise ValueError("points goes with discount_rate; interest_rate gives every year")
        time = np.arange(whole("duration", duration) + 1.0)
        course = Planner(market, stock).solve(stock, len(time))
    return MarketPath(
        time,
        course.stock,
        course.harvest,
        slope * (market.appetite - course.harvest),
        choke_price * course.shadow_price,
        float(choke_price * course.present_value),
        course.emptied if course.emptied <= duration else None,
    )


def _one_rate(discount_rate: float | None, interest_rate: float | None) -> tuple[str, float]:
    hint = "the first is for continuous time, and the second goes year by year"
    return one_of(hint, discount_rate=discount_rate, interest_rate=interest_rate)


def _market(growth: GrowthLaw, choke_price: float, slope: float, rate: float) -> Market:
    if not isinstance(growth, GrowthLaw):
        raise ValueError(
            f"growth must be a growth law such as Logistic(r, K) or fishery.growth, not {growth!r}"
        )
    appetite = positive("choke_price", choke_price) / positive("slope", slope)
    return Market(growth, positive("choke_price / slope", appetite), rate)
