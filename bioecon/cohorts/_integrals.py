"""Integrals over the rest of a cohort's life.

A fish's length, as a share of the greatest, is L(u) after u more years, and nears 1 at the rate k.
Both functions return J(Z) = ∫ L(u)^power exp(−Zu) du, and its fall [J(Z) − J(Z + δ)] / δ. They add
only positive terms. Beverton and Holt's sum alternates, and cancels badly when growth is slow.
"""

import math

import numpy as np
from scipy.special import exprel

from .._core.checks import Values

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)


def without_end(
    length: Values, power: int, k: float, Z: Values, delta: float
) -> tuple[Values, Values]:
    """Integrate to infinity, by parts. Each step lowers the power of the length by one."""
    integral = fall = 0.0
    for n in range(power + 1):
        integral = (length**n + n * k * integral) / (Z + n * k)
        fall = (integral + n * k * fall) / (Z + delta + n * k)
    return integral, fall


def over_span(
    length: Values, power: int, k: float, Z: Values, delta: float, span: Values
) -> tuple[Values, Values]:
    """Integrate over ``span`` years by Gauss's rule, which is exact here but for rounding.

    The panels shrink fourfold towards u = 0, until the first resolves the fastest exponential.
    """
    length, Z, span = (np.asarray(value)[..., None] for value in (length, Z, span))
    span = span / np.maximum(Z * span / 60, 1)  # too few fish outlive 60/Z to count
    panels = math.ceil(math.log(np.max((Z + delta + power * k) * span, initial=4), 4))
    edges = np.append(0, 4.0 ** np.arange(1 - panels, 1))
    integral = fall = 0.0
    for low, width in zip(edges[:-1], np.diff(edges), strict=True):
        u = span * (low + width * (1 + _NODES) / 2)
        grown = length - (1 - length) * np.expm1(-k * u)
        terms = grown**power * np.exp(-Z * u) * span * width / 2
        integral += terms @ _WEIGHTS
        fall += (terms * u * exprel(-delta * u)) @ _WEIGHTS
    return integral, fall
