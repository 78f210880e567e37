r"""Irreversible investment: the sole owner of a fleet that can be bought but never sold.

The owner chooses the effort :math:`0 \le E \le N` and the investment :math:`I \ge 0`, which may
come in lumps, to maximise

.. math:: \int_0^\infty e^{-\delta t} (ph - cE - PI)\,dt,

where :math:`\dot x = G(x) - h` and :math:`\dot N = I - \gamma N`. The model is that of Clark,
Clarke and Munro, as Clark (1979, section 5) gives it.
"""

from ._plan import Phase, Plan, Policy, optimal_plan, optimal_policy

__all__ = ["Phase", "Plan", "Policy", "optimal_plan", "optimal_policy"]
