"""Which columns are the catch and the indices, and which removals the catch leaves out."""

import re
from collections.abc import Sequence

import numpy as np

from .._core.checks import Array
from . import _cells as cells
from . import _headings as headings
from ._table import DataTable

_WHOLE = {"commercial", "fish", "fishery", "reported", "nominal", "estimated", "annual"}
_COMPASS = re.compile(r"\b([ns][ew]?|[ew]|upper|lower)\b")


def catch_columns(table: DataTable, catch: str | Sequence[str] | None, second: bool) -> list[int]:
    """Take the columns that add up to the catch. Of a total and its parts, take the total."""
    if catch is not None:
        if not (found := table.find("catch", catch)):
            raise ValueError(f"catch must name a column. {table.columns()}")
        return table.take("catch", found)
    near = [j for j in table.free() if _kind(table, j)]
    whole = [j for j in near if headings.qualifiers(table.headings[j].full) <= _WHOLE]
    found = table.find("catch") or whole
    if second and not found:  # a column for each stock, headed with its name alone
        found = [j for j in table.own if table.headings[j].parts == ("",)]
    if not found:
        why = f"{table.listed(near)} may be parts" if near else "money and catch rates do not count"
        raise ValueError(
            f"found no catches ({why}). Name their column with catch=, or with stock= a stock "
            f"that the headings name. {table.columns()}"
        )
    found = [j for j in found if table.short or _observes(table, j)] or found
    totals = [j for j in found if _is_total(table, j, found)] if 1 < len(found) < 50 else []
    return table.one("catch", totals if len(totals) == 1 else found)


def _amounts(table: DataTable, j: int) -> Array:
    return np.nan_to_num(table.rough(j), posinf=0, neginf=0)


def _is_total(table: DataTable, j: int, catches: list[int]) -> bool:
    total, parts = _amounts(table, j), table.headings[j].parts
    others = [k for k in catches if k != j]
    if len(parts) > 1 and headings.is_total(table.names[j]):
        under = all(table.headings[k].parts[0] == parts[0] for k in others)
        if under and all((total >= _amounts(table, k)).all() for k in others):
            return True
    others += [k for k in table.own if k not in catches and _kind(table, k) == "part"]
    terms = [amounts for k in others if (amounts := _amounts(table, k)).any()]
    return len(terms) > 1 and bool(np.allclose(total, sum(terms), rtol=0.01))


def _kind(table: DataTable, j: int) -> str | None:
    return headings.removal(table.headings[j].full)


def left_out(table: DataTable, columns: list[int]) -> list[str]:
    """Return a warning if some removals, such as discards, seem not to be in the catch."""
    heading = " ".join(table.headings[j].full for j in columns)
    catch = np.sum([_amounts(table, j) for j in columns], axis=0)
    free = {j: _amounts(table, j) * (catch > 0) for j in table.free()}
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
        f"The catch is {table.used['catch']!r}, which may leave out {table.listed(missing)}. The "
        "fit needs all that was removed from the stock, or its MSY is too low. If these are "
        f"further removals, in the same unit, add them with catch={names}. If they are "
        "of another stock, choose yours with stock="
    ]


def index_columns(
    table: DataTable, index: str | Sequence[str] | None, effort: str | None, main: DataTable
) -> tuple[list[int], bool]:
    """Take the columns that measure ``main``'s stock, and say whether they hold effort."""
    if index is not None:
        found = table.find("index", index)
    else:
        found = [] if effort else _measures(table, _ours(table, main))
    if not found:
        efforts = table.one("effort", table.find("effort", None if effort is None else [effort]))
        if efforts and _observes(table, efforts[0]):
            return efforts, True
    if index is None:
        found = _with_unusual(table, found, table is not main)
    if not found:
        near = [j for j in table.free() if headings.is_survey(table.names[j])]
        near = [j for j in near if _observes(table, j)]
        why = f" ({table.listed(near)} may only describe one)" if near else ""
        raise ValueError(
            f"found no observations of an index or of effort{why}. Name a column with "
            f"index= or effort=, or give index_file=. {table.columns()}"
        )
    if len({table.names[j] for j in found}) < len(found):
        raise ValueError(f"two indices have the same heading. Rename one. {table.columns()}")
    return table.take("index", found), False


def _ours(table: DataTable, main: DataTable) -> list[int]:
    """Return the columns headed as indices, less any that are named for another stock's catch."""
    tags = {name: headings.qualifiers(name.replace("(", " ")) for name in main.names + table.names}
    found, mine = table.find("index"), headings.qualifiers(main.used["catch"].replace("(", " "))
    for name in (name for name in main.names if mine and headings.removal(name) == "catch"):
        if not (its := tags[name]) <= mine:
            theirs = [j for j in found if its <= tags[table.names[j]]]
            if theirs and main.stock is None and not headings.is_total(main.used["catch"]):
                raise ValueError(
                    f"{table.listed(theirs)} seems to go with {name!r}, which is not in the catch. "
                    "Choose one stock with stock=, or name the indices with index="
                )
            found = [j for j in found if j not in theirs or not (main.stock and mine < its)]
    return found


def _with_unusual(table: DataTable, found: list[int], second: bool) -> list[int]:
    """Guess at a second table's indices if none was found, and name whatever is in doubt."""
    spare = [j for j in table.free() if j not in found and _varies(table, j)]
    words = {j: " ".join(headings.words(table.headings[j].full)) for j in spare + found}
    maybe = [j for j in spare if _may_be_index(table, j)]
    missed = [j for j in maybe if second or words[j].endswith(" survey")]
    if second and not found and not any(h.role in ("catch", "effort") for h in table.headings):
        found, missed = _measures(table, maybe), []
        if len(found) > 1 and not all(headings.is_gear(words[j]) for j in found):
            missed = spare
            table.warnings.append(
                f"{table.listed(found)} are each taken as an index of abundance, though their "
                "headings do not say so. Name the true indices with index="
            )
    areas = {_COMPASS.sub("*", words[j]) for j in found}  # CPUE_N beside CPUE_S is hardly a count
    missed = missed + [j for j in spare if "*" in (a := _COMPASS.sub("*", words[j])) and a in areas]
    if found and (missed := sorted(set(missed) - set(found))):
        table.warnings.append(f"Left out {table.listed(missed)}. Name every index with index=")
    return found


def _may_be_index(table: DataTable, j: int) -> bool:
    """Say whether a column could be an index, though not headed as such."""
    heading, name = table.headings[j], table.names[j].casefold()
    if heading.role or not heading.parts or _counts_rows(table, j) or _kind(table, j):
        return False
    code = name in ("fleet", "gear", "vessel", "area", "series")
    limit = name == "ll" and cells.named(table.names, "ul")  # or else LL is a longline
    about = headings.words(heading.full) and not headings.subject(heading.full)
    return not (code or limit or about or headings.is_aside(heading.full))


def _measures(table: DataTable, columns: list[int]) -> list[int]:
    """Drop the columns that observe nothing, or that only describe another, as its weights do."""
    found = [j for j in columns if _varies(table, j)]
    words = {j: set(headings.words(table.headings[j].full)) for j in found}
    subjects = {j: headings.subject(table.headings[j].full) for j in found}
    plain = [j for j in found if words[j] - {"obs"} == subjects[j]]

    def describes(j: int, k: int) -> bool:
        if subjects[j] != {"index"} and words[j] & {"number", "numbers", "weight"}:
            return subjects[j] == words[k]  # for these may be what a catch rate is measured in
        return subjects[j] - {"index"} <= words[k]

    return [j for j in found if j in plain or not any(describes(j, k) for k in plain)]


def _varies(table: DataTable, j: int) -> bool:
    """Say whether a column holds measurements, and not a constant or the codes of a few fleets."""
    values = (values := table.rough(j))[~np.isnan(values)]
    codes = table.names[j].casefold() == "index" and (values == values.round()).all()
    most = max(1, len(values) // 4 * codes)
    return _observes(table, j) and (len(values) < 5 or len(set(values)) > most)


def _observes(table: DataTable, j: int) -> bool:
    """Say whether a column holds something other than gaps, labels or the numbers of the rows."""
    filled = [cells.text(cell) for cell in table.column(j) if not cells.is_gap(cell)]
    figures = any(re.match(r"[=#]|\W*\d", cell) for cell in filled)
    return figures and not (table.names[j].casefold() == "index" and _counts_rows(table, j))


def _counts_rows(table: DataTable, j: int) -> bool:
    return len(table.rows) > 2 and bool((np.diff(table.rough(j)) == 1).all())
