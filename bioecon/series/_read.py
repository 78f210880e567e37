"""Read one stock's catches and indices from a table."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._core.checks import Array
from ._columns import catch_columns, index_columns, left_out
from ._layout import Arrangement
from ._series import Series
from ._sources import listed
from ._table import DataTable


def read_series(
    path: Any,
    stock: str | int | None = None,
    *,
    year: str | None = None,
    catch: str | Sequence[str] | None = None,
    index: str | Sequence[str] | None = None,
    effort: str | None = None,
    stock_column: str | None = None,
    sheet: str | None = None,
    index_file: Any = None,
    index_sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Series:
    """Read one stock's catches and indices from a table with a row for each year.

    Columns are found by their usual names, in any case and with units. Without an index column the
    index is catch per unit of effort, :math:`I_t = h_t/E_t`. Print the result to see which columns
    were used. An index may have its own column of years, and is split if a column such as ``fleet``
    says that it holds several. A table that could mean two things is refused, and so is a file over
    200 MB. There is a warning if removals such as discards seem to be left out of the catch.

    Args:
        path: A CSV file, text separated by tabs or spaces, an xlsx workbook or a DataFrame.
        stock: The name or code of the stock, if the rows or the columns hold several.
        year: The heading of the years, if it is not a usual one.
        catch: The heading of the catches, or a list of parts to add up.
        index: The heading of the index, or a list of them.
        effort: The heading of the effort, to use in place of any index.
        stock_column: The heading of the stocks' names.
        sheet: The name of the sheet, if several hold tables.
        index_file: A second table, which gives the indices or the effort. It is joined by year.
        index_sheet: The sheet of the indices, in ``index_file`` or else in ``path``.
        decimal: ``"."`` or ``","``, for a file that does not show what 1,234 means.
        encoding: The code page of a file that is not Unicode, such as ``"cp1251"``.

    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "bay.csv")
    ...     _ = path.write_text("Year;Catch (t);CPUE;CV\\n2002;55;NA;\\n2001;40,5;2,1;0,2")
    ...     series = be.read_series(path)
    >>> series.catch, series.index, series.ignored
    (array([40.5, 55. ]), {'CPUE': array([2.1, nan])}, ('CV',))
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    if index is not None and effort is not None:
        raise ValueError("give index or effort, not both")
    second = index_file is not None or index_sheet is not None
    index_file = path if index_file is None else index_file
    asked = (catch, index, effort)
    named = [n for names in asked if names for n in ([names] if isinstance(names, str) else names)]
    with _naming(path):
        main = other = DataTable(path, year, sheet, encoding, stock, stock_column)
    with _naming(index_file):
        if second:
            chosen = main.stock or stock
            other = DataTable(
                index_file, year, index_sheet, encoding, chosen, stock_column, second=True
            )
    with _naming(path):
        if stock is not None and main.stock is None and other.stock is None:
            raise ValueError(
                f"no column or heading names the stock {stock!r}. Give stock_column=. "
                + main.columns()
            )
        layout = index_layout = Arrangement(main, named)
        parts = catch_columns(main, catch, second)
    with _naming(index_file):
        index_layout = Arrangement(other, named) if second else layout
        columns, from_effort = index_columns(other, index, effort, main)
        times = index_layout.years_of([] if second else parts, columns)
        values = other.numbers(columns if second else parts + columns, decimal)
    with _naming(path):
        amounts = main.numbers(parts, decimal) if second else values[: len(parts)]
        dates = layout.years_of(parts, []) if second else times
        fleets = [] if second or from_effort else columns
        years, catches = _catches(
            {
                main.names[j]: layout.by_year(j, dates[j], amount, fleets)[""]
                for j, amount in zip(parts, amounts, strict=True)
            }
        )
    with _naming(index_file):
        indices, lost = {}, []
        for j, column in zip(columns, values[-len(columns) :], strict=True):
            split = index_layout.by_year(j, times[j], column, columns) or {"": {}}
            for fleet, observed in split.items():
                name = f"{other.names[j]} {fleet}".strip()
                joined = np.array([observed.get(year, np.nan) for year in years])
                unmatched = np.setdiff1d(list(observed), years).astype(int)
                if from_effort:
                    unmatched = np.union1d(unmatched, years[(catches == 0) & (joined > 0)])
                    joined = _per_effort(years, catches, joined)
                if unmatched.size:
                    lost.append(f"{name} in {', '.join(map(str, unmatched))}")
                if not (fleet and np.isnan(joined).all()):
                    indices[f"catch/effort {fleet}".strip() if from_effort else name] = joined
        if from_effort and (np.isfinite(list(indices.values())).sum(axis=0) > 1).any():
            raise ValueError(
                f"{other.used['fleet']!r} gives several efforts for one year's catch. Give each "
                "fleet's own catch per unit of effort as the index"
            )
        ignored = main.ignored() + (other.ignored() if second else []) + lost
        used = main.used | {k: v for k, v in other.used.items() if k not in main.used}
        series = Series(years, catches, indices, used=used, ignored=ignored)
    doubts = left_out(main, parts) + main.warnings + other.warnings
    if lost:
        doubts.append(
            f"Left out {'; '.join(lost)}, for want of a catch. Add the catches of those years if "
            "there were any"
        )
    for message in dict.fromkeys(doubts):
        warnings.warn(message, stacklevel=2)
    return series


@contextmanager
def _naming(source: object) -> Iterator[None]:
    """Put the name of the file before any complaint about it."""
    try:
        yield
    except ValueError as error:
        name = source if isinstance(source, str | os.PathLike) else f"The {type(source).__name__}"
        raise ValueError(f"{name}: {error}") from None


def _catches(parts: dict[str, dict[int, float]]) -> tuple[Any, Array]:
    """Add up the parts of the catch, from the first year that has one to the last."""
    years = np.array(sorted(set().union(*parts.values())))
    amounts = np.array([[part.get(year, np.nan) for year in years] for part in parts.values()])
    if not (known := np.flatnonzero(~np.isnan(amounts).all(axis=0))).size:
        raise ValueError(f"{listed(parts)} is empty. Name another column with catch=")
    for name, gaps in zip(parts, np.isnan(amounts[:, known]), strict=True):
        if gaps.any():
            raise ValueError(
                f"{name!r} is empty in {years[known][gaps][0]}, so the catches cannot be added up. "
                "Fill it in, as 0 if there was none"
            )
    years, catches = (x[known[0] : known[-1] + 1] for x in (years, amounts.sum(axis=0)))
    Series(years, catches, np.ones(years.size))  # so that these errors name the catches' file
    return years, catches


def _per_effort(years: Any, catch: Array, effort: Array) -> Array:
    """Return catch per unit of effort, which is unobserved in a year without a catch."""
    if (bad := (effort < 0) | ((effort == 0) & (catch > 0))).any():
        raise ValueError(
            f"the effort of {years[bad][0]} is {effort[bad][0]:g}, with a catch of "
            f"{catch[bad][0]:g}. Correct it, or leave it empty if it is not known"
        )
    return np.where(catch > 0, catch, np.nan) / effort
