"""Several species that do not interact, except that one fleet catches them all."""

from ._fishery import MixedFishery
from ._results import MixedPath, MixedState, OptimalMixedPath, StationaryState

__all__ = ["MixedFishery", "MixedPath", "MixedState", "OptimalMixedPath", "StationaryState"]
