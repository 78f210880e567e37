"""Stocks with ages: Leslie's matrix, and Beverton and Holt's cohorts. Time is in years."""

from ._fishery import CohortFishery
from ._leslie import Leslie
from ._results import Paths, Regime

__all__ = ["CohortFishery", "Leslie", "Paths", "Regime"]
