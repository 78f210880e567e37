"""Rows of cells from text, a workbook or a DataFrame, before any of them has a meaning.

Rows are streamed, so that a reader who wants one stock never holds the others.
"""

import codecs
import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import count
from numbers import Real
from typing import Any, TypeAlias

MAX_BYTES = 200_000_000
MAX_CELLS = 50_000_000
MAX_ROWS = 3_000_000
MAX_COLUMNS = 20_000
_MAX_LINE = 2_000_000
# Full-width characters become ASCII and invisible ones go. NFKC would also turn 37² into 372.
_PLAIN = {c: c - 0xFEE0 for c in range(0xFF01, 0xFF5F)} | {0xFEFF: None, 0x200B: None}

#: A number that was stored as one stays a float. Only text has a decimal mark to settle.
Cell: TypeAlias = str | float
#: The number of a row, as an editor shows it, and its cells.
Row: TypeAlias = tuple[int, list[Cell]]
#: A row as it is stored.
Raw: TypeAlias = tuple[int, Sequence[object]]
#: Each call starts again from the first row.
Source: TypeAlias = Callable[[], Iterator[Raw]]


def read(path: str | os.PathLike[str]) -> bytes:
    """Return the bytes of a file that is within the limit."""
    with open(os.path.expanduser(path), "rb") as file:
        size, data = os.fstat(file.fileno()).st_size, io.BytesIO()
        while max(size, data.tell()) <= MAX_BYTES:  # a pipe does not know its size
            if not data.write(file.read(1 << 18)):
                return data.getvalue()
    raise ValueError(f"it is over the limit of {MAX_BYTES / 1e6:g} MB. Keep only one stock")


def bounded(rows: Iterable[Raw]) -> Iterator[Raw]:
    """Pass rows on until a limit is reached."""
    size = 0
    for row in rows:
        if (size := size + len(row[1])) > MAX_CELLS or row[0] > MAX_ROWS:
            raise ValueError(
                f"it is over the limit of {MAX_CELLS:,} cells or {MAX_ROWS:,} rows. Keep only one "
                "stock"
            )
        if len(row[1]) > MAX_COLUMNS:
            raise ValueError(f"row {row[0]} is over the limit of {MAX_COLUMNS:,} columns")
        yield row


def tidied(rows: Iterable[Raw]) -> Iterator[Row]:
    """Tidy the cells, and drop the empty rows."""
    for number, values in rows:
        cells = list(map(tidy, values))
        if cells.count("") < len(cells):
            yield number, cells


def tidy(value: object) -> Cell:
    """Return a stored number as a float, and anything else as plain text."""
    if value is None or (isinstance(value, str) and not value):
        return ""
    if not isinstance(value, str | bool) and isinstance(value, Real):
        return float(value) if value == value else ""
    return " ".join(str(value).translate(_PLAIN).split())


def decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """Return the text, and whether its code page had to be assumed."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif encoding is None and data.count(0) > len(data) / 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text, assumed = data.decode(encoding or "utf-8"), False
    except (UnicodeError, LookupError):
        if encoding:
            raise ValueError(f"it cannot be read with encoding={encoding!r}") from None
        # Code pages agree on the digits, so a wrong one can garble a name but not a number.
        text, assumed = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), True
    if "\0" in (text := text.lstrip("\ufeff").rstrip("\0\x1a")):
        raise ValueError("it is neither text nor a workbook. Save it as CSV or xlsx")
    return text, assumed


def separators(text: str) -> str:
    """Return the separators to try, in order. Excel may declare one on the first line."""
    return declared[1] if (declared := re.match(r'"?sep=([^\r\n"])', text, re.I)) else "\t;,| "


def text_rows(text: str, separator: str) -> Iterator[Raw]:
    """Split text into rows. A space as the separator stands for any run of spaces and tabs."""
    last = length = 0

    def lines() -> Iterator[str]:
        nonlocal length
        for found in re.finditer(r"(?!\Z)([^\r\n]*)(?:\r\n?|\n|\Z)", text):
            if (length := length + found.end() - found.start()) > _MAX_LINE:
                raise ValueError(f"row {last + 1} is over the limit of {_MAX_LINE:,} characters")
            line = found[1]
            if "# " in line:
                line = re.sub(r'(?<=\S)[ \t]+# [^"]*$', "", line)
            if separator == " ":
                line = _JOINED.sub(_unbroken, line.replace("\t", " ").strip())
            yield line + "\n"

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    swallowed = re.compile(r'\n(.*[{0}])? *"?\d{{4}}"? *([{0}].*\d|$)'.format(re.escape(separator)))
    try:
        for cells in reader:
            if reader.line_num > last + 1 and any(map(swallowed.search, cells)):
                raise csv.Error  # a quoted cell has run on into the rows below it
            last, length = reader.line_num, 0
            yield last, cells
    except csv.Error:
        raise ValueError(f"a cell after row {last} runs on. Close its quotation mark") from None


# Spaces do not part a unit in brackets or a footnote's mark from its cell, nor a season's years.
_JOINED = re.compile(r"(?<! ) +(?:[(\[][^()\[\]]*[)\]]|[*†‡]+(?!\S))|^(\d{4}) [/–-] (\d{4})\b")


def _unbroken(found: re.Match[str]) -> str:
    apart = found[1] and int(found[1]) + 1 != int(found[2])
    return found[0] if apart else found[0].replace(" ", "\xa0")


def sheets(data: bytes) -> dict[str, Source]:
    """Return the rows of each sheet. A formula gives the value that was saved with it."""
    import openpyxl

    with _workbook():
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise ValueError(f"unpacked, it is over the limit of {MAX_BYTES / 1e6:g} MB")
            formulas, raised = _features(archive)
            data = _with_superscripts(archive) if raised else data
        books = [
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only).worksheets
            for only in ((True, False) if formulas else (True,))
        ]
    return {same[0].title: partial(_sheet_rows, *same) for same in zip(*books, strict=True)}


@contextmanager
def _workbook() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about parts that are not read
            yield
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise ValueError(f"it cannot be read as xlsx ({error}). Save the table as CSV") from error


def _features(archive: zipfile.ZipFile) -> tuple[bool, bool]:
    """Say whether there are formulas, and raised text. A damaged or understated part fails here."""
    formulas = raised = False
    for member in archive.infolist():
        with archive.open(member) as part:
            seen = b""
            while chunk := part.read(1 << 18):
                seen = seen[-20:] + chunk
                formulas = formulas or bool(re.search(rb"<f[ />]|:f[ />]", seen))
                raised = raised or b"superscript" in seen
    return formulas, raised


def _with_superscripts(archive: zipfile.ZipFile) -> bytes:
    """Respell raised text, or openpyxl would read 897 with a raised 1 as 8971."""
    run = re.compile(
        rb"(superscript[\"'](?:[^<]*<(?!/(?:\w+:)?r>)){1,12}?(?:\w+:)?t\b[^<>]*>)([^<&]*)"
    )
    table = str.maketrans("0123456789abcdefpr()", "⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᶠᵖʳ⁽⁾")
    with zipfile.ZipFile(copy := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name in archive.namelist():
            part = archive.read(name)
            new.writestr(
                name, run.sub(lambda m: m[1] + m[2].decode().translate(table).encode(), part)
            )
    return copy.getvalue()


def _sheet_rows(saved: Any, typed: Any = None) -> Iterator[Raw]:
    def marked(cells: Iterable[Any], formulas: Iterable[Any]) -> list[object]:
        return [
            "=formula" if (c.value, c.data_type, f.data_type) == (None, "n", "f") else c.value
            for c, f in zip(cells, formulas, strict=True)
        ]

    for sheet in saved, typed or saved:
        sheet.reset_dimensions()  # some programs record them wrongly
    rows = map(marked, saved.rows, typed.rows) if typed else saved.values
    for number in count(1):
        with _workbook():
            row = next(rows, None)
        if row is None:
            return
        yield number, row


def frame_rows(frame: Any) -> Iterator[Raw]:
    """Return the rows of a DataFrame, with its labels as columns if they are named or are years."""
    labels = frame.index
    if labels.names == [None] and all(re.match(r"(1[5-9]|20)\d\d\b", str(x)) for x in labels):
        named = any(
            re.search(r"(^|'|fishing.|calendar.)(years?|yr)\b", str(name), re.I)
            for name in frame.columns
        )
        frame = frame if named else frame.rename_axis("year")
    if levels := [n for n in frame.index.names if n is not None and n not in frame.columns]:
        frame = frame.reset_index(levels)
    depth = frame.columns.nlevels
    yield from enumerate((list(frame.columns.get_level_values(i)) for i in range(depth)), 1 - depth)
    yield from enumerate(frame.itertuples(index=False, name=None), 1)
