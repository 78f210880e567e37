"""Grade submissions into a table of marks and a feedback page for each."""

import csv
import html
import posixpath
import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import NotebookNode

from assignments.files import File, submissions
from assignments.kernel import Limits, Outcome, run
from assignments.masters import Master, role
from assignments.submission import LIKE_MASTER, Refused, read_submission

_TO_MARK = "to mark"
_SHOWN_LENGTH = 20_000
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
:root {{ color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere }}
body {{ max-width: 50rem; margin: 2rem auto; padding: 0 1rem }}
h2 {{ font-size: 1.1rem; margin: 1.5rem 0 0.5rem }}
pre {{ white-space: pre-wrap; background: #8882; padding: 0.7rem }}
.fault {{ border-left: 4px solid #d55e00 }}
</style>
<h1>{title}</h1>
{body}
</html>
"""


@dataclass(frozen=True)
class Report:
    """One file's marks by cell. A mark of None waits for a person; a refused file has no marks."""

    status: str
    notes: list[str]
    marks: dict[str, float | None] = field(default_factory=dict)
    cells: list[tuple[NotebookNode, Outcome | None]] = field(default_factory=list)


def mark(master: Master, path: Path | File, limits: Limits) -> Report:
    """Grade one file. A test earns its marks only if it ran to the end."""
    try:
        submission = read_submission(master, path)
    except Refused as reason:
        return Report("not graded", [f"Not graded: {reason}."])
    outcomes, stopped = run(submission.notebook, limits)
    cells = [(cell, outcomes.get(i)) for i, cell in enumerate(submission.notebook.cells)]
    marks: dict[str, float | None] = {}
    for cell, outcome in cells:
        if (name := role(cell).get("grade_id", "")) in master.tests:
            marks[name] = outcome.marks if outcome else 0
        elif name in master.points:
            marks[name] = 0 if name in submission.unanswered else None
    notes = list(submission.notes)
    if any(outcome.message.startswith("Interrupted") for outcome in outcomes.values()):
        notes.append(f"A cell was interrupted after {limits.cell_seconds} s.")
    if stopped:
        notes.append(f"Stopped early: {stopped}. Tests that did not finish earn nothing.")
    return Report("stopped early" if stopped else "graded", notes, marks, cells)


def grade(
    master: Master, folder: Path, output: Path, limits: Limits, say: Callable[[str], None] = print
) -> None:
    """Write ``marks.csv`` and the pages in ``feedback`` into the new folder ``output``.

    ``folder`` may also be a zip, or a single submission.
    """
    if not (folder.is_dir() or folder.is_file()):
        raise ValueError(f"{folder} is not a folder or a file")
    if folder.is_symlink():
        folder = folder.resolve()
    if output.exists():
        raise ValueError(f"{output} exists, and may hold your marking. Choose another --output")
    if output.resolve().is_relative_to(folder.resolve()):
        raise ValueError(f"the output must not be inside {folder}")
    if not (alike := Counter(_slug(file) for file in submissions(folder))):
        raise ValueError(f"{folder} holds no submissions")
    _check(master, limits)

    (output / "feedback").mkdir(parents=True)
    taken = set[str]()
    # The byte-order mark tells Excel that accents are in UTF-8.
    with (output / "marks.csv").open("w", encoding="utf-8-sig", newline="") as stream:
        table = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)
        heads = ["file", "status", "automatic", "automatic out of", "still to mark", "total"]
        parts = [f"{name} ({points:g})" for name, points in master.points.items()]
        table.writerow([*heads, "out of", *parts, "feedback", "notes"])
        for file in submissions(folder):
            report, name = mark(master, file, limits), _printable(file.name)
            page, number = _slug(file), 1
            while page in taken:
                page = f"{_slug(file)}-{(number := number + 1)}"
            taken.add(page)
            page = f"feedback/{page}.html"
            (output / page).write_bytes(_feedback(master, name, report).encode(errors="replace"))
            twin = ["Another file has a similar name."] * (alike[_slug(file)] > 1)
            notes = _printable(" ".join(report.notes + twin))
            table.writerow([_text(name), report.status, *_row(master, report), page, _text(notes)])
            stream.flush()
            _tell(say, f"{name}: {_summary(master, report)} {notes}".rstrip())
    _tell(say, f"The marks are in {output / 'marks.csv'}")


def _tell(say: Callable[[str], None], text: str) -> None:
    """A console that cannot show a student's name must not stop the run."""
    try:
        say(text)
    except UnicodeEncodeError:
        say(text.encode("ascii", "backslashreplace").decode())


def _check(master: Master, limits: Limits) -> None:
    """A missing package or a short limit must not pass for a class that knows nothing."""
    report = mark(master, master.path.resolve(), limits)
    if lost := [name for name in master.tests if report.marks.get(name) != master.points[name]]:
        faults = [outcome.message for _, outcome in report.cells if outcome and outcome.message]
        raise ValueError(
            f"nothing was graded, because the master itself fails {lost[0]} here. "
            + " ".join(faults[:1] + [note for note in report.notes if note != LIKE_MASTER])
        )


def _slug(file: File) -> str:
    """Return a name that is safe on every file system, even one that ignores case or accents."""
    name = unicodedata.normalize("NFKC", posixpath.splitext(file.name)[0]).casefold()
    name = name.encode(encoding := sys.getfilesystemencoding(), "replace").decode(encoding)
    return "-".join(re.findall(r"\w+", name)).encode()[:200].decode(errors="ignore") or "unnamed"


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else "?" for c in text)


def _text(entry: str) -> str:
    """Stop a spreadsheet from taking an entry for a formula."""
    return f"'{entry}" if entry.lstrip().startswith(("=", "+", "-", "@")) else entry


def _totals(master: Master, report: Report) -> tuple[float, float, float]:
    """Return the marks from tests, the most that tests give, and the marks left to a person."""
    return (
        sum(report.marks[name] or 0 for name in master.tests),
        sum(master.points[name] for name in master.tests),
        sum(master.points[name] for name, marks in report.marks.items() if marks is None),
    )


def _row(master: Master, report: Report) -> list[float | str]:
    if not report.marks:
        return [""] * (5 + len(master.points))
    earned, most, waiting = _totals(master, report)
    totals = earned, most, waiting, "" if waiting else earned, sum(master.points.values())
    return [*totals, *(_TO_MARK if marks is None else marks for marks in report.marks.values())]


def _summary(master: Master, report: Report) -> str:
    if not report.marks:
        return "No marks."
    earned, most, waiting = _totals(master, report)
    rest = f" Answers worth {waiting:g} are still to be marked by hand." if waiting else ""
    return f"{earned:g} of {most:g} from the tests.{rest}"


def _feedback(master: Master, name: str, report: Report) -> str:
    """Show the student's own work and each verdict, but not the code of the tests."""
    blocks = [("p", text) for text in (name, _summary(master, report), *report.notes)]
    for cell, outcome in report.cells:
        part = role(cell).get("grade_id", "")
        own = not part or role(cell).get("solution")
        if part in report.marks:
            marks = report.marks[part]
            verdict = "still to be marked, out" if marks is None else f"{marks:g}"
            blocks.append(("h2", f"{part}: {verdict} of {master.points[part]:g}"))
        elif "added_to" in cell.metadata:
            blocks.append(("h2", f"Added to {cell.metadata.added_to}"))
        elif own:
            blocks.append(("h2", part or "A cell that you added"))
        if own:
            cut = "\n[The rest is not shown.]" * (len(cell.source) > _SHOWN_LENGTH)
            blocks.append(("pre", cell.source[:_SHOWN_LENGTH] + cut or "No answer."))
        if outcome and outcome.message:
            blocks.append(('pre class="fault"', outcome.message))
        elif part in master.tests:
            blocks.append(("p", "No check failed." if outcome else "The test did not finish."))
    body = "\n".join(f"<{tag}>{html.escape(text)}</{tag.split()[0]}>" for tag, text in blocks)
    return _PAGE.format(title=html.escape(master.title), body=body)
