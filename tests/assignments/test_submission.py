"""Edits to locked cells, lost metadata, and copies of the master."""

import copy
import re

import pytest
from bs4 import BeautifulSoup

from assignments.additions import additions
from assignments.grading import grade
from assignments.kernel import Limits
from assignments.masters import Master, masters, role
from assignments.submission import LIKE_MASTER, Refused, read_submission
from tests.assignments.tiny import answer, cell, named, replace, rows, save, tiny

MASTERS = masters()
SETUP = "from os import path\nrate = 2\ntable = {}\n\n\ndef law(x):\n    return rate * x"
GIVENS = {"path", "rate", "table", "law"}


@pytest.fixture
def master(tmp_path):
    notebook = tiny()
    notebook.cells[1] = cell("setup", SETUP, locked=True)
    return Master.read(save(notebook, tmp_path / "01-tiny.ipynb"))


def read(master, notebook, folder):
    return read_submission(master, save(notebook, folder / "student.ipynb"))


@pytest.mark.parametrize(
    "code",
    [
        "import math",
        "from math import *",
        "half = rate / 2",
        "def helper(x):\n    print(x)",
        "class Mine:\n    pass",
        "try:\n    import numba\nexcept ImportError:\n    numba = None",
        "try:\n    import numba\nexcept ImportError:\n    print('No numba')\n    raise",
        "mine = {}\nmine['a'] = []\nfor i in range(3):\n    mine['a'].append(i)",
        "# a remark",
    ],
)
def test_a_safe_addition_is_kept(code):
    found = additions(f"{SETUP}\n{code}", SETUP, SETUP, GIVENS)
    assert ("\n".join(found.after), found.dropped, found.restored) == (code, [], False)


@pytest.mark.parametrize(
    "code",
    [
        "%pip install bioecon",
        "!pip install bioecon",
        "%matplotlib qt",
        "files = get_ipython().getoutput('ls')",
        "rate = 3",
        "rate += 1",
        "del rate",
        "from math import sqrt as law",
        "def law(x):\n    return 0",
        "table['r'] = 1",
        "table.clear()",
        "path.join = None",
        "warnings.simplefilter('ignore')",
        "if True:\n    !pip install bioecon",
        "pip install bioecon (",
    ],
)
def test_any_other_addition_is_named_and_costs_no_safe_one(code):
    found = additions(f"import math\n{SETUP}\n{code}", SETUP, SETUP, GIVENS)
    assert found.dropped == [" ".join(code.split())]
    assert found.before + found.after == ["import math"]


def test_an_import_may_grow_and_the_layout_may_change():
    source = "%%time\n" + SETUP.replace("path", "path, sep").replace(" = ", "=")
    found = additions(source, SETUP, SETUP, GIVENS)
    assert (found.before, found.dropped) == (["from os import sep"], ["%time"])
    assert not found.restored


def test_additions_count_and_the_rest_is_in_the_marks_and_the_feedback(master, tmp_path):
    notebook = answer(
        master,
        title="# Tiny\nMy advice is <b>here</b>.",
        setup=f"%pip install x\n%matplotlib inline\nimport absent, math\n{SETUP}\nrate = 9",
        double="def double(x):\n    return math.floor(rate * x)",
        square="def square(x):\n    return helper(x)",
    )
    test = named(notebook, "square-test")
    test.source = f"def helper(x):\n    return x * x\n{test.source}"
    path = save(notebook, tmp_path / "late.ipynb")
    grade(master, path, tmp_path / "marks", Limits(), say=lambda text: None)
    (row,) = rows(tmp_path / "marks")
    page = BeautifulSoup((tmp_path / "marks" / row["feedback"]).read_bytes(), "html.parser").text
    assert (float(row["automatic"]), row["advice (4)"]) == (3, "to mark")
    for note in ("Not run, from setup: %pip install x; rate = 9.", "Text was added to title"):
        assert note in row["notes"] and note in page
    assert "Added to setup" in page and "<b>here</b>" in page


def test_an_edited_given_is_restored_with_a_note(master, tmp_path):
    submission = read(master, answer(master, setup=SETUP.replace("2", "3")), tmp_path)
    assert named(submission.notebook, "setup").source == SETUP
    assert submission.notes == [
        "Restored the edited or deleted cell setup.",
        "Not run, from setup: rate = 3.",
    ]


def stripped(notebook, colab=False):
    notebook = copy.deepcopy(notebook)
    del notebook["metadata"]
    for part in notebook.cells:
        part.metadata = {"id": part.pop("id")} if colab else {}
    return notebook


@pytest.mark.parametrize("colab", [False, True])
def test_ids_stand_in_for_lost_metadata(master, tmp_path, colab):
    whole = answer(master, advice="Wait.")
    some = copy.deepcopy(whole)
    some.cells[2] = stripped(whole, colab).cells[2]
    found = [read(master, n, tmp_path) for n in (whole, stripped(whole, colab), some)]
    cells = [[(role(c), c.source) for c in submission.notebook.cells] for submission in found]
    assert cells[0] == cells[1] == cells[2] and not any(s.notes for s in found)


@pytest.mark.parametrize("number", range(len(MASTERS)))
def test_ids_tell_one_set_from_another(number, tmp_path):
    master = MASTERS[number]
    assert read(master, stripped(master.handout()), tmp_path).notes == []
    assert read(master, stripped(master.notebook), tmp_path).notes == [LIKE_MASTER]
    with pytest.raises(Refused, match="not made from the handout"):
        read(master, stripped(MASTERS[number - 1].handout()), tmp_path)


def test_the_master_is_noted_however_it_was_tidied(master, tmp_path):
    tidied = copy.deepcopy(master.notebook)
    for part in tidied.cells:
        part.source = re.sub(r".*(BEGIN|END) .*\n?", "", part.source)
    for notebook in (master.notebook, tidied, stripped(tidied, colab=True)):
        assert LIKE_MASTER in read(master, notebook, tmp_path).notes
    bare = stripped(tidied)
    for part in bare.cells:
        del part["id"]
    with pytest.raises(Refused, match="metadata and their ids. It may be a copy of the master"):
        read(master, bare, tmp_path)


def test_an_honest_student_is_not_taken_for_the_master(master, tmp_path):
    same = named(master.notebook, "double").source + "\nassert double(17) == 34"
    notebook = answer(master, double=same, advice="Fish less.")
    assert read(master, notebook, tmp_path).notes == []


def test_a_set_without_hidden_tests_is_known_by_its_written_answers(tmp_path):
    notebook = replace(tiny(), {"double-test": "pass", "square-test": "pass"})
    master = Master.read(save(notebook, tmp_path / "01-tiny.ipynb"))
    assert read(master, notebook, tmp_path).notes == [LIKE_MASTER]
    assert read(master, answer(master, advice="Fish less."), tmp_path).notes == []
