"""Zips, single files, and names that the console cannot show."""

import io
import json
import stat
import warnings
import zipfile

import pytest

from assignments.files import submissions
from assignments.grading import grade
from assignments.kernel import Limits
from assignments.masters import Master
from assignments.submission import Refused, read_submission
from tests.assignments.tiny import answer, command, rows, save, tiny

ASCII = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": "ascii"}


@pytest.fixture
def master(tmp_path):
    return Master.read(save(tiny(), tmp_path / "masters/01-Łódź.ipynb"))


def zipped(*members, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about duplicates
        for name, content in members:
            archive.writestr(name, content)
    return stream.getvalue()


def patched(content, offset, new):
    """Change a field of the last entry in a zip's directory."""
    at = content.rindex(b"PK\x01\x02") + offset
    return content[:at] + new + content[at + len(new) :]


def found(folder, content):
    (folder / "class.zip").write_bytes(content)
    return [(f.name, f.fault or f.content, *f.extras) for f in submissions(folder / "class.zip")]


def test_a_class_zip_may_hold_files_folders_and_zips(tmp_path):
    own = zipped(("set.ipynb", "c"), ("data/my.csv", ""), ("__MACOSX/._set.ipynb", ""))
    content = zipped(
        ("Zoë_1_assignsubmission_file/", ""),
        ("Zoë_1_assignsubmission_file/set.ipynb", "a"),
        ("b\\set.ipynb", "b"),
        ("b/.ipynb_checkpoints/set.ipynb", ""),
        ("c.ZIP", own),
        ("d.pdf", "d"),
        ("e.ipynb", "first"),
        ("e.ipynb", "second"),
        ("f.zip", zipped()),
        ("g.zip", own[:50]),
        ("h.docx", own),
    )
    assert found(tmp_path, content) == [
        ("Zoë_1_assignsubmission_file/set.ipynb", b"a"),
        ("b/set.ipynb", b"b"),
        ("c.ZIP/set.ipynb", b"c", "data/my.csv"),
        ("d.pdf", b"d"),
        ("e.ipynb", b"first"),
        ("e.ipynb", b"second"),
        ("f.zip", "it is an empty zip"),
        ("g.zip", "it is a damaged zip"),
        ("h.docx", own),
    ]


def test_a_name_in_undeclared_utf_8_is_read(tmp_path):
    content = patched(zipped(("a.ipynb", ""), ("XXukasz.ipynb", "b")), 8, b"\0\0")
    assert found(tmp_path, content.replace(b"XX", "Ł".encode()))[1] == ("Łukasz.ipynb", b"b")


@pytest.mark.parametrize("name", ["../x.ipynb", "/x.ipynb", "a/../../x", "C:\\x.ipynb", "..\\x"])
def test_a_path_that_leads_outside_gets_a_row(tmp_path, name):
    faults = [file[1] for file in found(tmp_path, zipped((name, "x"), ("z.ipynb", "z")))]
    assert faults == ["its path leads out of the zip", b"z"]


@pytest.mark.parametrize(
    ("offset", "new", "fault"),
    [
        (8, b"\x01", "encrypted"),
        (10, b"\x0c", "rare method"),
        (16, b"\0\0\0\0", "damaged"),
        (24, (60_000_000).to_bytes(4, "little"), "larger than 50 MB"),
        (24, (10).to_bytes(4, "little"), "damaged"),
        (40, (stat.S_IFLNK | 0o777).to_bytes(2, "little"), "not an ordinary file"),
    ],
)
def test_a_bad_member_costs_only_itself(tmp_path, offset, new, fault):
    content = patched(zipped(("b.ipynb", "b"), ("a.ipynb", "a" * 1000)), offset, new)
    bad, good = found(tmp_path, content)
    assert fault in bad[1] and good == ("b.ipynb", b"b")


def test_a_zip_that_holds_too_much_costs_only_itself(tmp_path):
    deep = zipped(("set.ipynb", ""))
    for _ in range(4):
        deep = zipped(("in.zip", deep))
    many = zipped(*((f"{i}.ipynb", "") for i in range(501)))
    heavy = zipped(*((f"{i}.ipynb", bytes(41_000_000)) for i in range(5)))
    content = zipped(("a.zip", deep), ("b.zip", many), ("c.zip", heavy), ("d.ipynb", "d"))
    faults = [file[1] for file in found(tmp_path, content)]
    assert "inside 3 other zips" in faults[0] and "501 files" in faults[1]
    assert "205 MB" in faults[2] and faults[3:] == [b"d"]
    assert "5001 files" in found(tmp_path, zipped(*((str(i), "") for i in range(5001))))[0][1]


def test_a_students_zip_is_read_alone_or_in_a_folder(master, tmp_path):
    path = tmp_path / "class/late.zip"
    path.parent.mkdir()
    path.write_bytes(zipped(("set.ipynb", json.dumps(answer(master))), ("my.csv", "")))
    assert read_submission(master, path).notes == ["Other files in the zip were not used: my.csv."]
    for source in (path, path.parent):
        assert [file.name for file in submissions(source)] == ["late.zip/set.ipynb"]
    path.write_bytes(zipped(("set.ipynb", ""), ("essay.pdf", "")))
    with pytest.raises(Refused, match="not a notebook.*not used: essay.pdf"):
        read_submission(master, path)


def test_both_commands_run_in_an_ascii_locale(master, tmp_path):
    right = json.dumps(answer(master))
    path = tmp_path / "week.zip"
    path.write_bytes(zipped(("Łukasz/set.ipynb", right), ("=Ж.ipynb", ""), ("../x", "")))
    for arguments in (
        ("handouts", tmp_path / "out", "--masters", master.path.parent),
        ("grade", master.path, path),
    ):
        done = command("assignments", *arguments, **ASCII)
        assert (done.returncode, done.stderr) == (0, "")
    table = rows(tmp_path / "week-marks")
    assert [row["file"] for row in table] == ["../x", "'=Ж.ipynb", "Łukasz/set.ipynb"]
    assert float(table[2]["automatic"]) == 3
    assert len(list(tmp_path.glob("week-marks/feedback/*.html"))) == 3


def test_one_late_file_is_graded_on_a_cp1252_console(master, tmp_path):
    console = io.TextIOWrapper(io.BytesIO(), "cp1252")
    path = save(answer(master), tmp_path / "Łukasz.ipynb")
    grade(master, path, tmp_path / "Łukasz-marks", Limits(), console.write)
    (row,) = rows(tmp_path / "Łukasz-marks")
    assert (row["file"], float(row["automatic"])) == ("Łukasz.ipynb", 3)
