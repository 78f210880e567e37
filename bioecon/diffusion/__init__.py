r"""Harvesting a stock that is buffeted by noise: Ludwig's model, as Clark (1979) reports it.

With :math:`X = \ln x`, :math:`g = G(x)/x` and the fishing mortality :math:`F = h/x`,

.. math:: dX = (g - F)\,dt + \sigma\,dB,

where :math:`B` is Brownian motion. That is ``noise="log"``. With ``noise="stock"`` the model is
:math:`dx = (G - h)\,dt + \sigma x\,dB`, in which :math:`X` drifts more slowly by
:math:`\sigma^2/2`.
"""

from ._policy import Paths, Policy, optimal_policy

__all__ = ["Paths", "Policy", "optimal_policy"]
