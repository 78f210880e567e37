r"""Smith's model of open access, in which the fleet grows with its rent and shrinks with its loss.

.. math:: \dot x = G(x) - h(x, E), \qquad \dot E = s\,(ph - cE).

The speed :math:`s` is ``entry_speed`` while the rent is positive and ``exit_speed`` while it is
negative. Its unit is effort per unit of money.
"""

from ._cycles import Cycle, limit_cycle
from ._smith import Linearisation, linearise, simulate

__all__ = ["Cycle", "Linearisation", "limit_cycle", "linearise", "simulate"]
