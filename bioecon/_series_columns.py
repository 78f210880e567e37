"""Which columns are the catch and the indices, and which removals the catch leaves out."""

import re
from collections.abc import Sequence

import numpy as np

from . import _series_cells as cells
from . import _series_headings as headings
from ._base import Array
from ._series_sources import listed
from ._series_table import Table


def _asked(table: Table, role: str, names: str | Sequence[str]) -> list[int]:
    names = [names] if isinstance(names, str) else names
    return [j for name in names for j in table.find(role, name)]


def catch_columns(table: Table, catch: str | Sequence[str] | None, second: bool) -> list[int]:
    """Take the columns that add up to the catch. Of a total and its parts, take the total."""
    if catch is not None:
        if not (found := _asked(table, "catch", catch)) or len(set(found)) < len(found):
            raise ValueError(f"catch must name each of its columns once. {table.columns()}")
        return table.take("catch", found)
    found = table.find("catch")
    if second and not found:  # a column for each stock, headed with its name alone
        found = [j for j in table.own if table.headings[j].parts == ("",)]
    if not found:
        raise ValueError(
            "found no catches (money and catch rates do not count). Name their column with "
            f"catch=, or with stock= a stock that the headings name. {table.columns()}"
        )
    totals = [j for j in found if _is_total(table, j, found)] if 1 < len(found) < 50 else []
    return table.one("catch", totals if len(totals) == 1 else found)


def _amounts(table: Table, j: int) -> Array:
    return np.nan_to_num(table.rough(j), posinf=0, neginf=0)


def _is_total(table: Table, j: int, catches: list[int]) -> bool:
    total, parts = _amounts(table, j), table.headings[j].parts
    others = [k for k in catches if k != j]
    if len(parts) > 1 and headings.is_total(table.names[j]):
        under = all(table.headings[k].parts[0] == parts[0] for k in others)
        if under and all((total >= _amounts(table, k)).all() for k in others):
            return True
    others += [k for k in table.own if k not in catches and _kind(table, k) == "part"]
    terms = [amounts for k in others if (amounts := _amounts(table, k)).any()]
    return len(terms) > 1 and bool(np.allclose(total, sum(terms), rtol=0.01))


def _kind(table: Table, j: int) -> str | None:
    return headings.removal(table.headings[j].full)


def left_out(table: Table, columns: list[int]) -> list[str]:
    """Return a warning if some removals, such as discards, seem not to be in the catch."""
    heading = " ".join(table.headings[j].full for j in columns)
    catch = np.sum([_amounts(table, j) for j in columns], axis=0)
    free = {j: _amounts(table, j) * (catch > 0) for j in table.own if j not in table.taken}
    free = {j: amounts for j, amounts in free.items() if amounts.sum() > 0}

    def is_part(j: int) -> bool:  # or else one of several qualified catches, as north and south
        mine, its = map(headings.qualifiers, (heading, full := table.headings[j].full))
        sibling = _kind(table, j) == "catch" and bool(mine - its and its - mine)
        return (_kind(table, j) == "part" or sibling) and not headings.is_total(full)

    parts = list(filter(is_part, free))
    every = sum(free[j] for j in parts)
    whole = re.search(r"\bincl|removals", heading, re.I) or (
        headings.is_total(heading) and not re.search("land|commercial|reported", heading, re.I)
    )

    def included(j: int) -> bool:
        if whole and not re.search(r"\bexcl", heading, re.I) and catch.sum() >= np.sum(every):
            return True
        slack = 0.25 * free[j].sum()
        for k, base in [(j, 0 * catch), *(item for item in free.items() if item[0] != j)]:
            landed = k != j and "land" in table.names[k].casefold()
            for excess in base + free[j] - catch, base + every - catch:
                if (excess.clip(0) if landed else abs(excess)).sum() < slack:
                    return True
        return False

    if not (missing := [j for j in parts[:50] if not included(j)]):
        return [
            f"The catch is {table.used['catch']!r}, but {table.names[j]!r} is larger. If that is "
            f"the whole catch, give catch={table.names[j]!r}"
            for j, amounts in free.items()
            if headings.words(table.names[j]) == ["total"]
            and (amounts >= catch).all()
            and amounts.sum() > 1.01 * catch.sum()
        ]
    names = [table.names[j] for j in (*columns, *missing)]
    return [
        f"The catch is {table.used['catch']!r}, which may leave out {listed(names[len(columns) :])}"
        ". The fit needs all that was removed from the stock, or its MSY is too low. If these are "
        f"further removals, in the same unit, add them with catch={names}"
    ]


def index_columns(
    table: Table, index: str | Sequence[str] | None, effort: str | None, second: bool
) -> tuple[list[int], bool]:
    """Take the columns that measure abundance, and say whether they hold effort."""
    if index is not None:
        found = _asked(table, "index", index)
    else:
        found = [] if effort else _measures(table, table.find("index"))
    if not found:
        efforts = table.one("effort", table.find("effort", effort))
        if efforts and _observes(table, efforts[0]):
            return efforts, True
        if second and not any(h.role in ("catch", "effort") for h in table.headings):
            found = _measures(table, [j for j in table.own if _may_be_index(table, j)])
    if not found:
        raise ValueError(
            "found no observations of an index or of effort. Name a column with "
            f"index= or effort=, or give index_file=. {table.columns()}"
        )
    if len({table.names[j] for j in found}) < len(found):
        raise ValueError(f"two indices have the same heading. Rename one. {table.columns()}")
    return table.take("index", found), False


def _may_be_index(table: Table, j: int) -> bool:
    """Say whether a column of a file of indices could be one, though not headed as such."""
    heading = table.headings[j]
    if j in table.taken or heading.role or not heading.parts or _counts_rows(table, j):
        return False
    if headings.words(heading.full) and not headings.subject(heading.full):
        return False
    upper = re.sub("ll$", "ul", heading.name.casefold())  # LL is a longline, or a lower limit
    limit = upper != heading.name.casefold() and cells.named(table.names, upper)
    return not (limit or headings.is_aside(heading.full) or _kind(table, j)) and (
        heading.name.casefold() not in ("fleet", "gear", "vessel", "area", "series")
    )


def _measures(table: Table, columns: list[int]) -> list[int]:
    """Drop the columns that observe nothing, or that only describe another, as its weights do."""
    found = [j for j in columns if _observes(table, j)]
    words = {j: set(headings.words(table.headings[j].full)) for j in found}
    subjects = {j: headings.subject(table.headings[j].full) for j in found}
    plain = [j for j in found if words[j] - {"obs"} == subjects[j]]

    def describes(j: int, k: int) -> bool:
        if subjects[j] != {"index"} and words[j] & {"number", "numbers", "weight"}:
            return subjects[j] == words[k]  # for these may be what a catch rate is measured in
        return subjects[j] - {"index"} <= words[k]

    found = [j for j in found if j in plain or not any(describes(j, k) for k in plain)]
    sets = {j: (values := table.rough(j))[~np.isnan(values)] for j in found}
    return [j for j in found if len(sets[j]) < 5 or np.ptp(sets[j]) > 0] or found


def _observes(table: Table, j: int) -> bool:
    """Say whether a column holds something other than gaps, labels or the numbers of the rows."""
    filled = [cells.text(cell) for cell in table.column(j) if not cells.is_gap(cell)]
    figures = any(re.match(r"[=#]|\W*\d", cell) for cell in filled)
    return figures and not (table.names[j].casefold() == "index" and _counts_rows(table, j))


def _counts_rows(table: Table, j: int) -> bool:
    return len(table.rows) > 2 and bool((np.diff(table.rough(j)) == 1).all())
