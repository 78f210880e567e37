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

from ._optimum import MarketPath, MarketState, optimal_path, steady_state

__all__ = ["MarketPath", "MarketState", "optimal_path", "steady_state"]
