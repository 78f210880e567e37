"""The fishery: a growth law, a catch function and, for economics, a price and a cost."""

from ._fishery import Fishery
from ._simulate import Trajectory
from ._steady import SteadyState

__all__ = ["Fishery", "SteadyState", "Trajectory"]
