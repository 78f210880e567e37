"""Stocks with ages: Leslie's matrix, and Beverton and Holt's cohorts. Time is in years."""

from ._fishery import CohortFishery, Paths, Regime
from ._leslie import Leslie

__all__ = ["CohortFishery", "Leslie", "Paths", "Regime"]
