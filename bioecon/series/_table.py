"""The table in a file: the rows and columns of one stock, and its columns as numbers."""

import re
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from .._core.checks import Array
from . import _cells as cells
from . import _files as files
from ._cells import text
from ._files import Cell, Raw, Row
from ._header import Heading
from ._headings import role
from ._slips import check_commas, check_spaces, check_units
from ._sources import listed, load

MAX_KEPT_ROWS, MAX_KEPT_CELLS = 100_000, 5_000_000


class DataTable:
    """One stock's rows under the header, and a record of what has been taken from them."""

    def __init__(
        self,
        source: Any,
        year: str | None,
        sheet: str | None,
        encoding: str | None,
        stock: str | float | None,
        stock_column: str | None,
        *,
        second: bool = False,
    ) -> None:
        """``year`` and ``stock_column`` may name columns that a ``second`` table does not have."""
        self.source, self.header, self.hint = load(source, year, sheet, encoding)
        self.separator = self.header.separator
        self.used: dict[str, str] = {}
        self.taken: set[int] = set()
        self.skipped: list[str] = []
        self.warnings: list[str] = []
        by_row = stock_column is not None and bool(cells.named(self.header.names, stock_column))
        found, self.stock = self.header.columns(None if by_row else stock)
        self.headings = [heading or Heading("") for heading in found]
        self.names = [heading.name for heading in self.headings]
        #: The columns that do not belong to another stock.
        self.own = [j for j, heading in enumerate(found) if heading]
        self.year_named = bool(year) and (not second or bool(self._named(year)))
        years = self._named(year) if self.year_named else self.find("year")
        if self.year_named and not years:
            raise self._not_one("year", year)
        located = self.header.year in self.own and not self.year_named
        self.year_column = self.header.year if located else years[0]
        self.taken.add(self.year_column)
        self.used["year"] = self.names[self.year_column] or f"column {self.year_column + 1}"
        self.body = self._select(stock, stock_column if by_row or not second else None)
        if self.stock is not None:
            self.used["stock"] = self.stock
        #: The rows of data. `date_by` may find more, which only another column dates.
        self.rows = [row for row in self.body if cells.has_year(row[1], self.year_column)]

    def _below(self) -> Iterator[Raw]:
        """Stream the rows under the header."""
        top = self.header.rows[self.header.top][0]
        return (row for row in files.bounded(self.source()) if row[0] > top)

    def _select(self, stock: str | float | None, column: str | None) -> list[Row]:
        """Keep one stock's rows, and of the other stocks only their names."""
        seen: dict[int, dict[str, None]] = {
            j: {} for j in self.find("stock", None if column is None else [column])
        }
        rows = self._padded(self._candidate_rows(seen, stock))
        dated = [row for row in rows if cells.has_year(row[1], self.year_column)]
        columns = sorted((j for j in seen if set(seen[j]) - {""}), key=lambda j: -len(seen[j]))
        if not columns:
            return rows
        finest = columns[0]  # of a stock and its species, the finer division
        j = next(
            (j for j in columns if stock is not None and cells.named(list(seen[j]), stock)), finest
        )
        names = [name for name in seen[j] if name]
        if blank := [number for number, row in dated if row[j] == ""]:
            raise ValueError(f"row {blank[0]} names no stock. Fill in {self.names[j]!r}")
        sizes = len(names) > max(2, len(dated) / 2) and all(map(cells.readings, names))
        if sizes and stock is None and not column:  # "stock" may be its size, not its name
            return rows
        found = range(len(names)) if stock is None else cells.named(names, stock)
        if len(found) == 1:
            self.stock = names[found[0]]
            rows = [row for row in rows if _stock_name(row[1][j]) in (self.stock, "")]
            own = (row for _, row in dated if _stock_name(row[j]) == self.stock)
            names = list(dict.fromkeys(_stock_name(row[finest]) for row in own))
            found = range(len(names))
        if len(found) != 1:
            problem = "several stocks" if found else f"no stock {stock!r}"
            raise ValueError(f"it has {problem}. Choose with stock=: {listed(names)}{self.hint}")
        self.taken.add(j)
        return rows

    def _candidate_rows(
        self, seen: dict[int, dict[str, None]], stock: str | float | None
    ) -> list[Row]:
        """Return the rows that may be the stock's, and note in ``seen`` the names of all stocks."""
        y, width = self.year_column, len(self.names)
        wanted = None if stock is None else cells.key(stock)

        def matches(names: Collection[str]) -> bool:
            return not any(names) or wanted in set(map(cells.key, names))

        def may_be_wanted(row: Raw) -> bool:
            values = row[1]
            names = {j: _stock_name(values[j]) if j < len(values) else "" for j in seen}
            if any(name not in seen[j] for j, name in names.items()):
                if y >= len(values) or cells.year(files.tidy(values[y])) is None:
                    return wanted is None or matches(names.values())
                if not cells.is_comment(files.tidy(values[0])):
                    for j, name in names.items():
                        seen[j][name] = None
            if wanted is None:  # once there are two names, only the list of them is needed
                return all(len(seen[j]) < 3 or cells.readings(name) for j, name in names.items())
            if self.separator and len(values) != width:  # its name may have slipped sideways
                names |= {-1 - k: _stock_name(value) for k, value in enumerate(values) if value}
            return matches(names.values())

        rows, size = [], 0
        for row in files.tidied(filter(may_be_wanted, self._below()) if seen else self._below()):
            if not (cells.is_comment(row[1][0]) or cells.is_footnote(row[1])):
                rows.append(row)
                size += max(width, len(row[1]))
            if len(rows) > MAX_KEPT_ROWS or size > MAX_KEPT_CELLS:
                raise ValueError(
                    f"it is over the limit of {MAX_KEPT_ROWS:,} rows or {MAX_KEPT_CELLS:,} cells "
                    f"for one stock. Choose one with stock= and stock_column=. {self.columns()}"
                )
        return rows

    def _padded(self, rows: list[Row]) -> list[Row]:
        """Pad short rows, but refuse any whose cells may have slipped into the wrong columns."""
        width, j = len(self.names), self.year_column
        data = [(n, row) for n, row in rows if cells.has_year(row, j)]
        ragged = len(lengths := {len(row) for _, row in data}) > 1
        #: Whether the header is longer than every row, so that any column may be the absent one.
        self.short = bool(self.separator) and max(lengths, default=width) < width
        for number, row in data if self.separator else []:
            long = any(row[width:]) or (len(row) > width and ragged and self.separator == ",")
            if long or (self.separator == " " and len(row) < width):
                raise ValueError(
                    f"row {number} has {len(row)} cells, but the header has {width}. Name every "
                    "column, write NA in gaps, and quote any cell that holds a comma or a space"
                )
        if self.separator == ",":
            check_commas(self.names, data, j)
        if self.separator == "\t":
            check_spaces(data)
        for _, row in rows:
            row += [""] * (width - len(row))
        return rows

    def find(self, role: str, names: str | Iterable[str] | None = None) -> list[int]:
        """Return the columns with these names, or else the free ones whose headings name a role."""
        if names is None:
            return [j for j in self.free() if self.headings[j].role == role]
        found, key = list[int](), "stock_column" if role == "stock" else role
        for name in [names] if isinstance(names, str) else names:
            if len(own := self._named(name)) != 1 or own[0] in {*self.taken, *found}:
                raise self._not_one(key, name)
            found += own
        return found

    def _not_one(self, argument: str, name: str | None) -> ValueError:
        return ValueError(f"{argument}={name!r} must name one column of its own. {self.columns()}")

    def free(self) -> list[int]:
        """Return the stock's columns that have not been taken."""
        return [j for j in self.own if j not in self.taken]

    def _named(self, name: Any) -> list[int]:
        """Return the columns that have a name, as a whole or as one part of their headings."""
        name = " ".join(map(str, name)) if isinstance(name, tuple) else name
        whole = cells.named(self.names, name) or cells.named([h.full for h in self.headings], name)
        return whole or [j for j in self.own if cells.named(list(self.headings[j].parts), name)]

    def take(self, role: str, columns: list[int]) -> list[int]:
        """Record that some columns fill a role."""
        self.taken.update(columns)
        self.used[role] = ", ".join(self.names[j] for j in columns)
        return columns

    def one(self, role: str, found: list[int]) -> list[int]:
        """Take the only column for a role, if there is one."""
        if len(found) > 1:
            raise ValueError(
                f"{self.listed(found)} could each be the {role}. Choose with {role}="
                + (", which may list several to add up" if role == "catch" else "")
                + ". If they are of different stocks, choose one with stock="
            )
        return self.take(role, found) if found else []

    def columns(self) -> str:
        """List the headings for a message."""
        return f"The columns are {listed(filter(None, self.names))}{self.hint}"

    def listed(self, columns: Iterable[int]) -> str:
        """Name some columns for a message."""
        return listed(self.names[j] for j in columns)

    def column(self, j: int) -> list[Cell]:
        """Return a column of the rows of data."""
        return [row[j] for _, row in self.rows]

    def rough(self, j: int) -> Array:
        """Return a column's numbers for a comparison, with NaN for whatever is not one."""
        return np.array([cells.readings(cell).get(self._mark, np.nan) for cell in self.column(j)])

    @cached_property
    def _mark(self) -> str:
        proof = _proof({row[j] for _, row in self.rows for j in self.own})
        return "," if "," in proof and "." not in proof else "."

    def date_by(self, columns: list[int]) -> None:
        """Keep the rows with a year in one of these columns, and check that no other holds data."""
        dated = [any(cells.has_year(row, j) for j in columns) for _, row in self.body]
        self.rows = [row for row, keep in zip(self.body, dated, strict=True) if keep]
        if not self.rows:
            raise ValueError(f"it has no years under {self.used['year']!r}")
        for number, row in (row for row, keep in zip(self.body, dated, strict=True) if not keep):
            words = list(map(text, row))
            label, mine = words[self.year_column], [words[j] for j in self.own if words[j]]
            first, figures = number < self.rows[0][0], [w for w in mine if re.search(r"\d", w)]
            same = words[: len(self.header.names)] == self.header.names
            if {"year", "catch"} <= set(map(role, words)) and not (same or first):
                raise ValueError(f"row {number} starts a second table. Give it a file of its own")
            if any(map(cells.readings, figures)) or (label[:4].isdigit() and len(figures) > 1):
                total = any(re.match(r"(total|sum|mean|average)\b", w, re.I) for w in words)
                note = rf"\D{{4,}}|(({cells.MARK.pattern})+|\d\))(?!\d{{4}})(\D.*)?"
                footer = number > self.rows[-1][0] and re.fullmatch(note, label)
                if not (footer or (total and not re.search(r"\d", label))):
                    raise ValueError(
                        f"row {number} has {label!r} for its year. Write it as 1990 or 1990/91, "
                        "or delete the row"
                    )
                self.skipped.append(f"row {number}")
            elif not (same or first) and number < self.rows[-1][0]:
                self.warnings += [
                    f"Row {number} says {word!r}, but the rows above and below it are read as one "
                    "series. If another fleet took over, name the fleets in a column 'fleet'"
                    for word in mine[:1]
                    if any(map(str.isalpha, word)) and not cells.is_gap(word)
                ]

    def numbers(self, columns: list[int], decimal: str | None) -> list[Array]:
        """Read columns with the one decimal mark that fits them all."""
        check_units(self.names, self.rows, self.taken, self.used)
        seen = dict.fromkeys(row[j] for _, row in self.rows for j in columns)
        values = {cell: cells.readings(cell) for cell in seen}
        proof = _proof(seen)
        unsettled = not (decimal or proof) and any(map(_ambiguous, values.values()))
        if unsettled and self.stock is not None:  # the other stocks' rows may settle it
            rows = (row for _, row in self._below() if len(row) > max(columns))
            proof = _proof(files.tidy(row[j]) for row in rows for j in columns)
        if not decimal and len(proof) == 1:
            decimal = next(iter(proof))
        elif (
            not (decimal or proof)
            and self.separator == ","
            and not any("," in text(c) for c in seen)
        ):
            decimal = "."  # commas separate the cells, and no number holds one
        table = np.empty((len(columns), len(self.rows)))
        for (k, i), _ in np.ndenumerate(table):
            number, row = self.rows[i]
            value, year = values[cell := row[columns[k]]], cells.year(row[self.year_column])
            where = f"row {number}" + (f" ({year})" if year is not None else "")
            where += f" has {cell!r} under {self.names[columns[k]]!r}"
            if value and (power := cells.POWER.search(text(cell))) and power[0] not in self._notes:
                raise ValueError(
                    f"{where}, which could be a power, since no footnote starts with that figure. "
                    "Write a plain number"
                )
            if cell == "=formula":
                raise ValueError(f"{where}, with no value. Open the workbook and save it again")
            if not value or (decimal and decimal not in value):
                mark = f" with decimal={decimal!r}" if value else ""
                raise ValueError(
                    f"{where}, which is not a number{mark}. Write a plain number, or leave it "
                    f"empty if nothing was observed{self.hint}"
                )
            if not decimal and len(proof) == 2 and len(value) == 1:
                raise ValueError(
                    f"{where}, and the table mixes decimal marks, as in {proof['.']!r} and "
                    f"{proof[',']!r}. Use one throughout"
                )
            if not decimal and _ambiguous(value):
                raise ValueError(
                    f"{where}, which could be {value['.']:.12g} or {value[',']:.12g}. Give the "
                    "decimal mark with decimal='.' or decimal=','"
                )
            table[k, i] = value[decimal or "."]
        return list(table)

    @cached_property
    def _notes(self) -> set[str]:
        """The raised figures that start a footnote, whether or not they are raised there."""
        raised = str.maketrans("0123456789", cells.RAISED[:10])
        starts = (" ".join(map(text, row)).strip() for _, row in self.body)
        found = (re.match(rf"[(\[]?([\d{cells.RAISED[:10]}]{{1,2}})\W*[^\W\d]", s) for s in starts)
        return {note[1].translate(raised) for note in found if note}

    def ignored(self) -> list[str]:
        """Name the columns that were not taken, and the rows of numbers that were passed over."""
        filled = {j for _, row in self.rows for j, cell in enumerate(row) if cell != ""}
        names = dict(enumerate(self.names))
        others = set(names) - set(self.own)
        left = sorted((filled | {j for j in names if names[j]}) - self.taken - others)
        return [names.get(j) or f"column {j + 1}" for j in left] + self.skipped


def _stock_name(value: object) -> str:
    return text(files.tidy(value)).rstrip(" *†‡" + cells.RAISED)


def _ambiguous(value: dict[str, float]) -> bool:
    return len(value) == 2 and abs(value["."] - value[","]) > 0


def _proof(column: Iterable[Cell]) -> dict[str, Cell]:
    """Return, for each decimal mark, a cell that makes sense only with it."""
    return {next(iter(v)): cell for cell in column if len(v := cells.readings(cell)) == 1}
