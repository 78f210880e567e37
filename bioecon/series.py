"""Catches and indices of abundance, read from a file or built from arrays."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ._base import Array
from ._series import Series
from ._series_table import Table

__all__ = ["Series", "read_series"]


def read_series(
    path: Any,
    stock: str | int | None = None,
    *,
    year: str | None = None,
    catch: str | None = None,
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
    were used. A table that could mean two things is refused, and so is a file over 10 MB.

    Args:
        path: A CSV file, text separated by tabs or spaces, an xlsx workbook or a DataFrame.
        stock: The name or code of the stock, if the table holds several.
        year: The heading of the years, if it is not a usual one.
        catch: The heading of the catches.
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
    with _naming(path):
        main = other = Table(path, year, sheet, encoding)
        main.one("year", year)
        chosen = main.select(stock, stock_column)
        if (column := main.one("catch", catch)) is None:
            raise ValueError(
                "found no catches (money and catch rates do not count). Name their column with "
                f"catch=. {main.columns()}"
            )
    with _naming(index_file):
        if second:
            other = Table(index_file, year, index_sheet, encoding)
            other.one("year", year if other.has(year) else None)
            other.select(chosen or stock, stock_column if other.has(stock_column) else None)
        if stock is not None and "stock" not in main.used | other.used:
            raise ValueError(f"no column names the stock. Give stock_column=. {other.columns()}")
        columns, from_effort = _index_columns(other, index, effort)
        values = other.numbers(columns if second else [column, *columns], decimal)
    with _naming(path):
        catches = main.numbers([column], decimal)[0] if second else values.pop(0)
        if not (known := np.flatnonzero(~np.isnan(catches))).size:
            raise ValueError(f"{main.names[column]!r} is empty. Name another column with catch=")
        years, catches = (x[known[0] : known[-1] + 1] for x in (main.years, catches))
        Series(years, catches, np.ones(years.size))  # so that these errors name the catches' file
    with _naming(index_file):
        indices, lost = {}, []
        for j, observed in zip(columns, values, strict=True):
            name, joined = other.names[j], np.full(years.size, np.nan)
            inside = np.isin(other.years, years)
            joined[other.years[inside] - years[0]] = observed[inside]
            unmatched = other.years[~inside & ~np.isnan(observed)]
            if from_effort:
                unmatched = np.union1d(unmatched, years[(catches == 0) & (joined > 0)])
                joined = _per_effort(years, catches, joined)
            if unmatched.size:
                lost.append(f"{name} in {', '.join(map(str, unmatched))}")
            indices["catch/effort" if from_effort else name] = joined
        ignored = main.ignored() + (other.ignored() if second else []) + lost
        used = main.used | {k: v for k, v in other.used.items() if k not in main.used}
        series = Series(years, catches, indices, used=used, ignored=ignored)
    if lost:
        warnings.warn(
            f"Left out {'; '.join(lost)}, for want of a catch. Add the catches of those years if "
            "there were any",
            stacklevel=2,
        )
    return series


@contextmanager
def _naming(source: object) -> Iterator[None]:
    """Put the name of the file before any complaint about it."""
    try:
        yield
    except ValueError as error:
        name = source if isinstance(source, str | os.PathLike) else f"The {type(source).__name__}"
        raise ValueError(f"{name}: {error}") from None


def _index_columns(
    table: Table, index: str | Sequence[str] | None, effort: str | None
) -> tuple[list[int], bool]:
    """Take the columns that measure abundance, and say whether they hold effort."""
    if index is not None:
        names = [index] if isinstance(index, str) else index
        found = [j for name in names for j in table.find("index", name)]
    else:
        found = [] if effort else [j for j in table.find("index") if table.observes(j)]
    if len(set(names := [table.names[j] for j in found])) < len(found):
        raise ValueError(f"two indices have the same heading. Rename one. {table.columns()}")
    if found:
        table.taken.update(found)
        table.used["index"] = ", ".join(names)
        return found, False
    if (column := table.one("effort", effort)) is None or not table.observes(column):
        raise ValueError(
            "found no observations of an index or of effort. Name a column with "
            f"index= or effort=, or give index_file=. {table.columns()}"
        )
    return [column], True


def _per_effort(years: Any, catch: Array, effort: Array) -> Array:
    """Return catch per unit of effort, which is unobserved in a year without a catch."""
    if (bad := (effort < 0) | ((effort == 0) & (catch > 0))).any():
        raise ValueError(
            f"the effort of {years[bad][0]} is {effort[bad][0]:g}, with a catch of "
            f"{catch[bad][0]:g}. Correct it, or leave it empty if it is not known"
        )
    return np.where(catch > 0, catch, np.nan) / effort
