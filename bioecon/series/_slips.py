"""Slips that leave every cell readable: a number split or run together, or a change of unit."""

import re
from collections.abc import Container
from functools import cache
from statistics import median

from ._cells import is_gap, readings, text
from ._files import Row
from ._headings import unit_of

_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}(\.\d+)?")
_SPLIT = re.compile(rf"{_THOUSANDS.pattern}|\d+,\d+")  # or by a decimal comma
_NOTES = re.compile(r"\b(notes?|comments?|remarks?)\b", re.I)


def check_commas(names: list[str], rows: list[Row], year_column: int) -> None:
    """Refuse a row in which a split number has pushed cells into columns that others leave off.

    The evidence is a number among the notes, or a pair of cells that, joined, is nearer in size to
    the same column of the shorter rows.
    """

    @cache
    def usual(i: int, length: int) -> float:
        values = (readings(row[i]).get(".", 0) for _, row in rows if i < len(row) < length)
        return median([value for value in values if value > 0] or [0])

    def spills(row: Row) -> bool:
        last = len(row[1]) - 1
        number = readings(row[1][last]).get(".", -1) >= 0
        return number and last < len(names) and bool(_NOTES.search(names[last]))

    shortest, all_spill = min((len(row) for _, row in rows), default=0), all(map(spills, rows))
    for number, row in rows if all_spill else (r for r in rows if len(r[1]) > shortest):
        spilt = spills((number, row))
        for i in sorted(set(range(len(row) - 1)) - {year_column - 1, year_column}):
            pair = f"{text(row[i])},{text(row[i + 1])}"
            nearer = _THOUSANDS.fullmatch(pair) and (
                float(row[i]) * float(pair.replace(",", "")) < usual(i, len(row)) ** 2
            )
            if nearer or (spilt and _SPLIT.fullmatch(pair)):
                raise ValueError(
                    f"row {number} has {pair!r}, which may be one number that its comma has split "
                    "across two columns. If so, remove the comma or quote the number. If not, give "
                    "every row a cell for each column, and keep bare numbers out of the notes"
                )


def check_spaces(rows: list[Row]) -> None:
    """Refuse a short row in which a space, typed for a tab, may have run two numbers together."""

    def spaced(row: Row) -> list[str]:
        return [cell for cell in map(text, row[1]) if re.search(r"\d \d", cell) and readings(cell)]

    longest = max((len(row) for _, row in rows), default=0)
    if any(spaced(row) for row in rows if len(row[1]) == longest):
        return
    for row in filter(spaced, rows):
        raise ValueError(
            f"row {row[0]} has {spaced(row)[0]!r}, which may be one number or two. Put a tab "
            "between two numbers, and no space within one"
        )


def check_units(
    names: list[str], rows: list[Row], taken: Container[int], roles: Container[str]
) -> None:
    """Refuse a column of units that changes, unless it describes a column that is not used."""
    for j, name in enumerate(names):
        subject = unit_of(name)
        if j in taken or subject is None or (subject and subject not in roles):
            continue
        units = [(number, text(row[j])) for number, row in rows if not is_gap(row[j])]
        for number, unit in units:
            if unit.casefold() != units[0][1].casefold():
                raise ValueError(
                    f"{name!r} changes from {units[0][1]!r} to {unit!r} in row {number}. Convert "
                    "the stock's numbers to one unit, and spell it in one way"
                )
