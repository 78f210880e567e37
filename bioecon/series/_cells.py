"""What a cell means: a year, a number or a gap, with or without a footnote's mark."""

import math
import re

from ._files import Cell

RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵖʳ⁽⁾˒"
# The letters g, k, m and t are left out, since they may be units.
_BRACKETED = r"[(\[](?:[1-9]\d?|[a-fhijpr*]|(?:prov|prel|est|rev)[a-z]*\.?)[)\]]"
MARK = re.compile(rf"[*†‡§¶{RAISED}]\)?|{_BRACKETED}", re.I)
_MARKED = re.compile(
    rf"^[*†‡]+ ?|(?:(?:[ ,]?(?:{MARK.pattern})){{1,6}}|(?<=\d)(?: ?[pr]| [ef]))$", re.I
)
#: A raised figure, other than 1, that might be a power.
POWER = re.compile(r"(?<=\d)(?!¹$)[⁰¹²³⁴⁵⁶⁷⁸⁹]+$")
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")  # but not a spreadsheet's #N/A or #DIV/0!
_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "missing", "nd", "n.d."}
_MISSING |= {"-", "--", "–", "—", ".", "..", "...", "…", "?", "nat", "\\n"}
_YEAR = re.compile(
    r"(\d{1,4}|[12][,. ']\d{3})(?:[.,]0{1,2})?"  # 1990, 1,990 or 1990.0
    r"|([12]\d{3})[.,]\d+"  # a time within the year
    r"|(\d{4})[/.-]\d\d?[/.-]\d\d?(?:[ T][\d:.+Z-]+)?|\d\d?[/.-]\d\d?[/.-](\d{4})"  # a date
)
_SEASON = re.compile(r"(\d{4}) ?(?:[/\\_‐‑‒–—−-]|--|to) ?['’]?(\d{4}|\d\d?)")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}([{other} '’]\d{{2,3}})*[{other} '’]\d{{3}}|(?=[{mark}]\d))"
        rf"([{mark}]\d*)?([eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def text(cell: Cell) -> str:
    """Return a cell as it would be typed."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_comment(cell: Cell) -> bool:
    """Say whether a row that starts with this cell is a comment."""
    return bool(_COMMENT.match(text(cell)))


def unmarked(cell: Cell) -> str:
    """Return a cell's text without the marks of its footnotes."""
    return _MARKED.sub("", text(cell)) or text(cell)


def is_footnote(row: list[Cell]) -> bool:
    """Say whether a row only comments on a year, as "*2019, provisional" does."""
    words = [cell for cell in row[1:] if not is_gap(cell)]
    marked = unmarked(row[0]) != text(row[0]) and year(row[0]) is not None
    return marked and bool(words) and not any(re.search(r"\d", text(cell)) for cell in words)


def is_season(cell: Cell) -> bool:
    """Say whether a cell spans two years, as 1990/91 does."""
    return bool(_SEASON.fullmatch(unmarked(cell)))


def year(cell: Cell) -> int | None:
    """Return the year of a number, a date or a season such as 1990/91, which counts as 1990."""
    cell = re.sub(r"(?<=\d{4}) ?[a-h]$", "", unmarked(cell))  # on a year, a letter is no unit
    if season := _SEASON.fullmatch(cell):
        return int(season[1]) if str(int(season[1]) + 1).endswith(season[2]) else None
    found = _YEAR.fullmatch(cell)
    return int(re.sub(r"\D", "", found[found.lastindex or 0])) if found else None


def has_year(row: list[Cell], j: int) -> bool:
    """Say whether a row, which may be short, has a year in column ``j``."""
    return j < len(row) and year(row[j]) is not None


def is_calendar(cell: Cell) -> bool:
    """Say whether a cell could be a year of the calendar, and not just a count of years."""
    return 1500 <= (year(cell) or 0) <= 2200


def readings(cell: Cell) -> dict[str, float]:
    """Return the value of a cell under each decimal mark that makes sense of it."""
    if isinstance(cell, float):
        return dict.fromkeys(".,", cell)
    if not cell or (cell := unmarked(cell)).casefold() in _MISSING:
        return dict.fromkeys(".,", math.nan)
    cell = cell.replace("−", "-")
    return {
        mark: float(re.sub(rf"[^\deE+{mark}-]", "", cell).replace(mark, "."))
        for mark, pattern in _NUMBER.items()
        if pattern.fullmatch(cell)
    }


def is_number(cell: Cell) -> bool:
    """Say whether a cell holds a number, and not words or a gap."""
    return any(value == value for value in readings(cell).values())


def is_gap(cell: Cell) -> bool:
    """Say whether a cell is empty, or says that nothing was observed."""
    return any(value != value for value in readings(cell).values())


def key(name: Cell) -> str:
    """Return a name without its case, its footnote or a code's leading zeros."""
    return re.sub(rf"^0+(?=\d)|\.0$|[ *†‡{RAISED}]+$", "", " ".join(text(name).casefold().split()))


def named(names: list[str], name: str | float) -> list[int]:
    """Return where a name is: exactly, or else by its `key`."""
    wanted = " ".join(name.split()) if isinstance(name, str) else text(name)
    exact = [j for j, n in enumerate(names) if n == wanted]
    return exact or [j for j, n in enumerate(names) if key(n) == key(wanted)]
