"""The sole owner's best course through time, for any growth law."""

from ._path import OptimalPath, Phase, optimal_path

__all__ = ["OptimalPath", "Phase", "optimal_path"]
