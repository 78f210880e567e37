"""The sheet or the separator under which a file has a header, or the reason why it has none."""

import os
import re
from collections.abc import Iterable
from functools import partial
from typing import Any

from . import _cells as cells
from . import _files as files
from ._cells import text
from ._files import Row, Source
from ._header import Header, locate
from ._headings import is_time


def listed(names: Iterable[str]) -> str:
    """Quote some names for a message."""
    names = list(names)
    more = f" and {len(names) - 50} more" if len(names) > 50 else ""
    return ", ".join(repr(name[:60]) for name in names[:50]) + more


def load(
    source: Any, year: str | None, sheet: str | None, encoding: str | None
) -> tuple[Source, Header, str]:
    """Return the rows, their header, and a hint to add to messages."""
    if hasattr(source, "itertuples"):
        return *_best({"": partial(files.frame_rows, source)}, year), ""
    if not isinstance(source, str | os.PathLike):
        raise ValueError("path and index_file must each be a file's name or a DataFrame")
    data = files.read(source)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old .xls workbook or has a password. Save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        sheets = files.sheets(data)
        if sheet and sheet not in sheets:
            raise ValueError(f"it has no sheet {sheet!r}. {_choice(sheets)}")
        return *_best({sheet: sheets[sheet]} if sheet else sheets, year), ""
    if sheet:
        raise ValueError(f"it is text, so it has no sheet {sheet!r}")
    content, assumed = files.decode(data, encoding)
    hint = " (it is not UTF-8: if the names look wrong, give encoding=)" if assumed else ""
    return *_split(content, year, hint), hint


def _choice(sheets: Iterable[str]) -> str:
    return f"Choose with sheet= (or index_sheet=) among {listed(sheets)}"


def _start(source: Source) -> list[Row]:
    """Return the first rows, among which the header must be."""
    rows, size = [], 0
    for row in files.tidied(files.bounded(source())):
        rows.append(row)
        if len(rows) >= 200 or (size := size + len(row[1])) > 500_000:
            break
    return rows


def _best(sheets: dict[str, Source], year: str | None) -> tuple[Source, Header]:
    starts = {name: _start(source) for name, source in sheets.items()}
    found = {name: header for name, rows in starts.items() if (header := locate(rows, year))}
    if not found:
        raise ValueError(_no_header(starts.values(), year))
    least = min(header.doubt for header in found.values())
    if len(names := [name for name in found if found[name].doubt == least]) > 1:
        raise ValueError(f"several sheets hold tables. {_choice(sheets)}")
    return sheets[names[0]], found[names[0]]


def _split(content: str, year: str | None, hint: str) -> tuple[Source, Header]:
    starts = []
    for separator in files.separators(content):
        starts.append(_start(source := partial(files.text_rows, content, separator)))
        if header := locate(starts[-1], year, separator):
            if separator == "\t" and _also_spaced(header):
                spaced = partial(files.text_rows, content, " ")
                other = locate(_start(spaced), year, " ")
                if other and _lengths(other) == {len(other.names)}:
                    return spaced, other
            return source, header
    raise ValueError(_no_header(starts, year) + hint)


def _lengths(header: Header) -> set[int]:
    return {len(row) for _, row in header.data() if cells.has_year(row, header.year)}


def _also_spaced(header: Header) -> bool:
    """Say whether tabs fail to line the cells up, and no space seems to mark thousands."""
    width, rows = len(header.names), [row for _, row in header.data()]
    spaced = [c for row in rows for c in map(text, row) if " " in c]
    runs = [c for c in spaced if all(map(cells.readings, c.split())) and cells.year(c) is None]
    long = any(cell != "" for row in rows for cell in row[width:])
    if long or not all(map(cells.readings, runs)):
        return True
    return not runs and "" in header.names[1:] and _lengths(header) != {width}


def _no_header(readings: Iterable[list[Row]], year: str | None) -> str:
    """Explain the likeliest reading: the one with the most numbers in it."""

    def merit(rows: list[Row]) -> tuple[int, bool]:
        numbers = sum(cells.is_number(cell) for _, row in rows for cell in row)
        return numbers, any(len(row) > 1 for _, row in rows)

    rows = max(readings, key=merit, default=[])
    if not rows:
        return "it is empty"
    rows = [row for row in rows if not cells.is_comment(row[1][0])] or rows
    first = next((i for i, row in enumerate(rows) if any(map(cells.is_number, row[1]))), len(rows))
    names = max(
        (list(map(text, row)) for _, row in rows[: first or 1][::-1]),
        key=lambda r: len(r) - r.count(""),
    )
    found = cells.named(names, year) if year else [j for j, n in enumerate(names) if is_time(n)]
    if first == len(rows):
        return f"it has no rows of numbers under {listed(names)}"
    if first and found and found[0] < len((below := rows[first])[1]):
        return (
            f"row {below[0]} has {text(below[1][found[0]])!r} under {names[found[0]]!r}, which is "
            "not a year. Write it as 1990 or 1990/91, or name another column with year="
        )
    if sum(bool(re.match(r"\D?(19|20)\d\d\b", text(cell))) for cell in rows[first][1]) > 4:
        return f"its years run along row {rows[first][0]}. Transpose it, to give each year a row"
    return (
        f"found no column headed {year or 'year'!r} with years under it. The "
        f"{'columns are' if first else 'first row has'} {listed(filter(None, names))}. Give each "
        "year a row, under a header, and name the column with year="
    )
