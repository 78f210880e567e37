"""A catch for every year, and indices of abundance for some of them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core.checks import Array, store


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Series:
    """The catches :math:`h_t` from one stock, and indices :math:`I_t` of its abundance.

    ``year`` holds whole numbers, with none left out or repeated; they are put in rising order.
    ``catch`` is zero or more. ``index`` is one array, or a mapping from names to arrays, with an
    entry for every year: positive, or NaN where nothing was observed. `~bioecon.read_series`
    records which columns it ``used``, and which it ``ignored``.

    >>> be.Series([2001, 2002, 2003], catch=[40, 0, 55], index=[2.1, np.nan, 1.8])
    Series(2001 to 2003, observations={'index': 2})
    """

    year: NDArray[np.int64]
    catch: Array
    index: Mapping[str, Array]
    used: Mapping[str, str]
    ignored: tuple[str, ...]

    def __init__(
        self,
        year: ArrayLike,
        catch: ArrayLike,
        index: ArrayLike | Mapping[str, ArrayLike],
        *,
        used: Mapping[str, str] | None = None,
        ignored: Iterable[str] = (),
    ) -> None:
        years = _column("year", year)
        order = _year_order(years)
        years = years[order].astype(np.int64)
        if (gaps := np.flatnonzero(np.diff(years) > 1)).size:
            first, last = years[gaps[0]] + 1, years[gaps[0] + 1] - 1
            span = f"year {first} is" if first == last else f"years {first} to {last} are"
            raise ValueError(
                f"{span} missing. The model needs every year's catch: add it, as 0 if there was "
                "no fishing, or start the series after the gap"
            )
        catches = _column("catch", catch, years.size)[order]
        if (bad := ~(np.isfinite(catches) & (catches >= 0))).any():
            value = catches[bad][0]
            raise ValueError(
                f"the catch of {years[bad][0]} is {'missing' if np.isnan(value) else f'{value:g}'}"
                ". The model needs every year's catch: give it, as 0 if there was no fishing"
            )
        if not (named := index if isinstance(index, Mapping) else {"index": index}):
            raise ValueError("index must hold at least one array")
        indices = {str(k): _column(f"index {k!r}", v, years.size)[order] for k, v in named.items()}
        for name, values in indices.items():
            if (bad := (values <= 0) | np.isinf(values)).any():
                raise ValueError(
                    f"index {name!r} is {values[bad][0]:g} in {years[bad][0]}. The fit takes its "
                    "logarithm, so it must be positive: correct it, or leave it empty (NaN)"
                )
            if np.isnan(values).all():
                raise ValueError(f"index {name!r} has no observations: leave it out")
        for array in (years, catches, *indices.values()):
            array.flags.writeable = False
        store(self, year=years, catch=catches, index=indices)
        store(self, used=dict(used or {}), ignored=tuple(ignored))

    def __repr__(self) -> str:
        counts = {name: int(np.isfinite(values).sum()) for name, values in self.index.items()}
        parts = {"observations": counts, "used": self.used, "ignored": list(self.ignored)}
        shown = ", ".join(f"{name}={value}" for name, value in parts.items() if value)
        return f"Series({self.year[0]} to {self.year[-1]}, {shown})"


def _year_order(years: Array) -> NDArray[np.intp]:
    """Return the order that sorts ``years``, which must be whole and all different."""
    if (bad := years[~(abs(years) < 1e9) | (years != np.floor(years))]).size:
        raise ValueError(f"year must hold whole numbers, not {bad[0]:g}")
    values, order, counts = np.unique(years, return_index=True, return_counts=True)
    if (repeated := values[counts > 1]).size:
        raise ValueError(
            f"year {repeated[0]:.0f} is repeated. Keep one row for each year: delete a copy, add "
            "up the catches of several fleets or seasons, or choose one stock"
        )
    return order


def with_gaps(name: str, values: ArrayLike) -> Array:
    """Return an array of floats, with NaN for None, pandas's NA and masked entries."""
    try:
        if (array := np.asarray(values)).dtype.kind not in "iufO":
            raise TypeError
        gaps = np.reshape([str(value) in ("None", "<NA>") for value in array.flat], array.shape)
        mask = values.mask if isinstance(values, np.ma.MaskedArray) else False
        return np.where(np.logical_or(gaps, mask), np.nan, array).astype(float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be an array of numbers") from None


def _column(name: str, values: ArrayLike, size: int | None = None) -> Array:
    array = with_gaps(name, values)
    if array.ndim != 1 or not array.size or size not in (None, array.size):
        raise ValueError(f"{name} must have one entry for each year, not the shape {array.shape}")
    return array
