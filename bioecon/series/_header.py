"""Where the header is, and the one heading that its rows give to each column."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from . import _cells as cells
from . import _headings as headings
from ._cells import has_year, text
from ._files import Row
from ._headings import role

_UNNAMED = re.compile(r"^Unnamed: \d+(_level_\d+)?$")  # what pandas calls an empty cell


@dataclass(frozen=True)
class Heading:
    """A column's ``name``, its ``role``, and the ``parts`` above it, from the top down."""

    name: str
    role: str | None = None
    parts: tuple[str, ...] = ()

    @property
    def full(self) -> str:
        """All that the header says of the column."""
        return " ".join(self.parts)


@dataclass(frozen=True)
class Header:
    """The row of ``rows`` that names the years, its cells, and the years' column."""

    rows: list[Row]
    separator: str
    top: int
    names: list[str]
    year: int
    #: 0 if the years are headed as such, 1 for "Season" and the like, and 2 if not at all.
    doubt: int = 0

    def data(self) -> Iterator[Row]:
        """Return the rows below that hold numbers."""
        below = (row for row in self.rows[self.top + 1 :] if not cells.is_comment(row[1][0]))
        return (r for r in below if any(map(cells.is_number, r[1])) or has_year(r[1], self.year))

    def is_continued_by(self, i: int) -> bool:
        """Say whether row ``i`` lies just below, with nothing under the years' heading."""
        (number, row), (top, _) = self.rows[i], self.rows[self.top]
        blank = not any(_plain(list(map(text, row[self.year : self.year + 1]))))
        return blank and number == top + 1 and not any(map(cells.is_number, self.names))

    def columns(self, stock: str | float | None) -> tuple[list[Heading | None], str | None]:
        """Return the headings. If they name ``stock``, return its name and blank out the others."""
        grid, main = self._grid()
        levels = _spread(grid)
        found = _headings(self.names, grid[main], levels, main)
        if stock is None or any(heading.role == "stock" for heading in found):
            return list(found), None
        for i, level in enumerate(levels if len(levels) > 1 else []):
            if own := cells.named(level, stock):
                dated = any(found[j].role == "year" for j in own)
                shared = [j for j, label in enumerate(level) if not label]
                keep = sorted({*shared, *own, *([] if dated else [self.year])})
                rest = [[row[j] for j in keep] for row in levels]
                rest[i] = [part if part != level[own[0]] else "" for part in rest[i]]
                mine = dict(zip(keep, _headings(rest[main], rest[main], rest, main), strict=True))
                return [mine.get(j) for j in range(len(level))], level[own[0]]
        return _flat(found, text(stock))

    def _grid(self) -> tuple[list[list[str]], int]:
        """Return the rows of the header, and which of them names the years."""
        width, main = len(self.names), _plain(self.names)
        repeats = len(set(filter(None, main))) < sum(map(bool, main))
        grid, edge = [main], self.rows[self.top][0]
        for number, row in reversed(self.rows[: self.top]):
            upper = _plain(list(map(text, row)))
            filled, over = list(filter(None, upper)), "".join(upper[self.year : self.year + 1])
            if len(filled) == 1:  # most likely a title
                kind = role(filled[0])
                heads = not over and len(headings.words(filled[0])) < 4
                heads = heads and not (kind == "index" and kind in map(role, main))
            else:
                heads = not over or repeats or over == main[self.year] or number <= 0
            if number < edge - 1 or not heads or not self._lines_up(row):
                break
            grid, edge = [upper, *grid], number
        position, end = len(grid) - 1, next(self.data())[0]
        for number, row in self.rows[self.top + 1 :]:
            if number < end and self._lines_up(row):
                lower = _plain(["" if cells.is_gap(cell) else text(cell) for cell in row])
                grouped = "" in main[self.year + 1 :]  # if not, a long cell only describes
                grid.append([p if grouped or len(p.split()) < 6 else "" for p in lower])
        width = width if self.separator else max(map(len, grid))
        return [(row + [""] * width)[:width] for row in grid], position

    def _lines_up(self, row: list[str | float]) -> bool:
        aligned = self.separator != " " or len(row) == len(self.names)
        return aligned and not cells.is_comment(row[0])


def locate(rows: list[Row], year: str | None, separator: str = "") -> Header | None:
    """Return the header, if one has years under it. Titles may mention years too."""

    def usual(names: list[str]) -> list[int]:
        found = cells.named(names, year) if year else []
        return found or [j for j, name in enumerate(names) if role(name) == "year"]

    def unusual(names: list[str]) -> list[int]:
        return [j for j, name in enumerate(names) if headings.is_time(name)]

    def unheaded(names: list[str]) -> list[int]:
        return [0] if {"catch", "index"} & set(map(role, names)) else []

    for doubt, finder in enumerate((usual, unusual, unheaded)):
        if header := _search(rows, separator, finder, doubt):
            return header
    return None


def _search(
    rows: list[Row], separator: str, finder: Callable[[list[str]], list[int]], doubt: int
) -> Header | None:
    best, rank = None, (False, 0)
    for i, (_, row) in enumerate(rows):
        comment = cells.is_comment(row[0])
        if best and not comment and has_year(row, best.year):
            return best
        if best and best.is_continued_by(i):
            continue
        names = [text(cell).lstrip("# ") for cell in (row[row[0] == "#" and separator == " " :])]
        under = i > 0 and rows[i - 1][1][0] == "" and (len(row) > 1 or not separator)
        if (sum(map(bool, names)) > 1 or under) and (found := finder(names)):
            score = not comment, len(set(map(role, names)))
            tried = (_settled(Header(rows, separator, i, names, j, doubt)) for j in found[:20])
            if score >= rank and (header := next(filter(None, tried), None)):
                best, rank = header, score
    return None


def _settled(header: Header) -> Header | None:
    """Allow for R's row names, which have no heading, and ask for proof of a doubtful column."""
    j, names = header.year, header.names
    rows = [row for _, row in islice(header.data(), 5)]

    def calendar(k: int) -> bool:
        column = [row[k] for row in rows if k < len(row) and not cells.is_gap(row[k])]
        return bool(column) and sum(map(cells.is_calendar, column)) > len(column) / 2

    longer = {len(row) for row in rows} == {len(names) + 1} and any(r[-1] != "" for r in rows)
    if header.doubt == 2:
        names = [""] * longer + names
        rivals = [k for k, name in enumerate(names) if not role(name) and calendar(k)]
        return replace(header, names=names) if rivals == [0] and not _plain(names)[0] else None
    if longer and header.separator:
        same = all(cells.year(row[j]) == cells.year(row[j + 1]) is not None for row in rows)
        if same or (calendar(j + 1) and not calendar(j)):
            return replace(header, names=["", *names], year=j + 1)
    return header if not header.doubt or calendar(j) else None


def _plain(names: list[str]) -> list[str]:
    """Undo what pandas and R do to empty and repeated headings."""
    stems = [re.sub(r"\.(\.\.)?\d+$", "", name) for name in names]
    counts = Counter(stems)
    return [_UNNAMED.sub("", s if counts[s] > 1 else n) for s, n in zip(stems, names, strict=True)]


def _spread(grid: list[list[str]]) -> list[list[str]]:
    """Carry each merged cell to the right, over the columns that are headed below it."""
    levels = [list(row) for row in grid]
    for i, row in enumerate(levels):
        below = [
            any(part and not headings.is_unit(part) for part in column)
            for column in zip(*grid[i + 1 :], strict=True)
        ]
        for j in range(1, len(below)):
            same = all(upper[j] == upper[j - 1] for upper in levels[:i])
            if not row[j] and same and below[j] and below[j - 1]:
                row[j] = row[j - 1]
    return levels


def _headings(
    typed: list[str], own: list[str], levels: list[list[str]], main: int
) -> list[Heading]:
    """Name each column by its cell in the main row, or by all its parts if that says too little."""
    counts, found = [Counter(level) for level in levels], []
    for j, column in enumerate(zip(*levels, strict=True)):
        parts = tuple(dict.fromkeys(filter(None, column)))
        cell = own[j] if j < len(own) else ""
        shared = any(n[part] > 1 for n, part in zip(counts, column[:-1], strict=False) if part)
        alone = bool(cell) and counts[main][cell] == 1
        if alone and role(cell) and main:  # what stands above it may be only a title
            kind = _role(tuple(dict.fromkeys(filter(None, column[main:]))), False)
        else:
            kind = _role(parts, shared)
        name = " ".join(p for p in parts if p == cell or not headings.is_unit(p))
        if len(levels) == 1 or (alone and kind == role(cell)) or not name:
            name = typed[j] if j < len(typed) else ""
        found.append(Heading(name, None if kind == "stock" != role(cell) else kind, parts))
    names, roles = Counter(h.name for h in found), {h.role for h in found}
    for j, heading in enumerate(found if len(levels) > 1 else []):
        name = heading.full if names[heading.name] > 1 else heading.name
        kind = _role(heading.parts, True)  # a last resort, as for "Fishery" over "Catch"
        if counts[main][levels[main][j]] == 1 and role(levels[main][j]) == "index":
            kind = "index"  # or for the only index, described as "fitted"
        found[j] = Heading(
            name, heading.role or (None if kind in {*roles, "stock"} else kind), heading.parts
        )
    return found


def _role(parts: tuple[str, ...], grouped: bool) -> str | None:
    """Read the parts as one wrapped heading, or under a group's heading from the bottom up."""
    beside = [f"{p} ({' '.join(q for q in parts if q != p)})" for p in parts]
    if not grouped:
        return role(" ".join(parts)) or (role(beside[0]) if parts else None)
    for part, phrase in reversed(list(zip(parts, beside, strict=True))):
        if kind := role(part):
            aside = kind != "year" and any(headings.is_aside(p) for p in parts if p != part)
            return None if aside else role(phrase)
    return role(" ".join(parts))


def _flat(found: list[Heading], stock: str) -> tuple[list[Heading | None], str | None]:
    """Choose a stock among headings such as "Bay catch" and "CPUE_Cape"."""
    name = re.compile(rf"(?<![^\W_]){re.escape(stock)}(?![^\W_])", re.I)
    if not stock or not any(name.search(heading.name) for heading in found):
        return list(found), None
    catches = any(headings.removal(heading.name) for heading in found)
    short = len(stock) < 2 or stock.isdigit()
    if short and not catches and stock not in [heading.name for heading in found]:
        return list(found), None  # "Index 1" and "Index 2" are hardly stocks
    mine: list[Heading | None] = []
    for heading in found:
        if name.search(heading.name):
            rest = re.sub(r"[(\[]\W*[)\]]", "", name.sub("", heading.name)).strip(" _.:-")
            mine.append(Heading(heading.name, role(rest), (rest,)))
        else:
            general = not catches and all(map(headings.is_survey, headings.words(heading.name)))
            mine.append(heading if heading.role == "year" or general else Heading(heading.name))
    return mine, stock
