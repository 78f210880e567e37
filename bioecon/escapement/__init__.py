r"""Harvesting once a year when recruitment is random (Reed's model).

The manager sees the stock :math:`x_t`, catches :math:`h_t`, and leaves :math:`e_t = x_t - h_t` to
spawn. Then :math:`x_{t+1} = \zeta_t \Gamma(e_t)`, where the shocks :math:`\zeta_t` are independent
and lognormal, with mean 1 and log standard deviation :math:`\sigma`. The price is 1 and the margin
is :math:`1 - x_\infty/x`, so a season's rent is :math:`z(x_t) - z(e_t)`, where :math:`z` is the
integral of the margin.
"""

from ._game import Game, Score
from ._policy import Policy, optimal_policy
from ._simulate import Paths, simulate

__all__ = ["Game", "Paths", "Policy", "Score", "optimal_policy", "simulate"]
