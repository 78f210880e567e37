"""Catches and indices of abundance, read from a file or built from arrays."""

from ._read import read_series
from ._series import Series

__all__ = ["Series", "read_series"]
