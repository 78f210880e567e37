"""No choice of names costs marks, and none weakens a test."""

import builtins

import pytest
from nbformat import v4

from assignments.grading import mark
from assignments.kernel import Limits
from assignments.masters import Master, masters, role
from assignments.source import names
from tests.assignments.tiny import cell, named, replace, save, tiny


def faults(report):
    return [outcome.message for _, outcome in report.cells if outcome and outcome.message]


@pytest.mark.parametrize("master", masters(), ids=lambda master: master.path.stem)
def test_right_answers_may_use_every_name_that_the_master_does(master, tmp_path):
    code = [c for c in master.notebook.cells if c.cell_type == "code"]
    parts = {role(c)["grade_id"]: c.source for c in code if role(c).get("solution")}
    functions = {part: names(source).binds.pop() for part, source in parts.items()}
    used = {name for c in code for found in names(c.source) for name in found}
    taken = sorted(used - {"*", *functions.values()})
    assert {"np", "be", "Panel"} <= set(taken) and set(taken) & set(vars(builtins))
    once, anew = ", ".join(taken[::2]), ", ".join(taken[1::2])
    sources = {}
    for number, (part, model) in enumerate(parts.items()):
        # Half of the names are bound once, and the others take a new meaning in every part.
        first = f"my_names = globals().copy()\n{once} = ['once'] * {len(taken[::2])}\n"
        sources[part] = (
            f"{first * (number == 0)}{anew} = [{number}] * {len(taken[1::2])}\n"
            f"exec({model!r}, my_names)\n"
            f"def {functions[part]}(*my_arguments, **my_keywords):\n"
            f"    assert {{{once}}} == {{'once'}} and {{{anew}}} == {{{number}}}\n"
            f"    return my_names[{functions[part]!r}](*my_arguments, **my_keywords)"
        )
    report = mark(master, save(replace(master.handout(), sources), tmp_path / "a.ipynb"), Limits())
    assert (faults(report), report.notes) == ([], [])
    assert all(report.marks[name] == master.points[name] for name in master.tests)


def test_a_cells_names_are_its_globals():
    source = "import a.b\nc = {i: [j for j in d] for i in d}\ndef f(x):\n    y = x + e\n%time 1"
    assert names(source) == ({"a", "c", "f"}, {"a"}, {"d", "e", "get_ipython"})


def marks(folder, setup, *parts, ordinary=None):
    """Grade a set whose parts are each (model, student's answer, visible test, hidden test)."""
    notebook = tiny()
    notebook.cells[1:] = [cell("setup", setup, locked=True)]
    if ordinary is not None:
        notebook.cells[1].metadata = {}
    for i, (model, _, visible, hidden) in enumerate(parts):
        test = f"{visible}\n### BEGIN HIDDEN TESTS\n{hidden}\n### END HIDDEN TESTS"
        notebook.cells.append(cell(f"part-{i}", model, solution=True))
        notebook.cells.append(cell(f"test-{i}", test, grade=True, locked=True, points=2))
    master = Master.read(save(notebook, folder / "01-own.ipynb"))
    handout = replace(master.handout(), {f"part-{i}": part[1] for i, part in enumerate(parts)})
    if ordinary is not None:
        handout.cells[1].source += ordinary
    report = mark(master, save(handout, folder / "student.ipynb"), Limits())
    return list(report.marks.values()), faults(report)


F, G = "def f(x):\n    return 2 * x", "def g(x):\n    return 3 * x"


def test_no_way_of_binding_in_a_test_reaches_the_students_names(tmp_path):
    binding = (
        "for a in [0]: pass\nimport os as b\ndef c(): pass\n[d := 0 for _ in [0]]\n"
        "e = 0\ndel e\nclass h: pass\nfrom math import *\n%time k = 0\nassert f(1) == 2"
    )
    own = "a = b = c = d = e = h = k = tau = 1\n"
    product = "a * b * c * d * e * h * k * tau * min(1, 2)"
    assert marks(
        tmp_path,
        "pass",
        (F, f"{own}{F} * {product}", binding, f"min = 0\n{binding}"),
        (G, f"{G} * {product}", "assert g(1) == 3", "assert (min, k, a) == (0, 0, 0)"),
    ) == ([2, 2], [])


def test_tests_keep_their_givens_helpers_builtins_and_earlier_answers(tmp_path):
    setup = "import math\nr = 2\nclass Law:\n    def rate(self):\n        return math.floor(r)"
    check = "def check(a, b):\n    assert abs(a - b) < 1e-9, f'{a} is not {b}.'"
    theirs = "math = r = Law = abs = f = get_ipython = None\ndef check(a, b): pass\n"
    assert marks(
        tmp_path,
        setup,
        (F, F, check, "check(f(1), r)"),
        (G, theirs + G, "check(g(1), 3)", "check(f(1), Law().rate())"),
        (G, f"{theirs}{G} + 1", "check(g(1), 3)", "pass"),
    ) == ([2, 2, 0], ["AssertionError: 4 is not 3."])


def test_a_student_sees_what_the_visible_checks_left_and_no_more(tmp_path):
    assert marks(
        tmp_path,
        "pass",
        (F, F, "three = 3\n[one := 1 for _ in [0]]", "three = secret = 0"),
        (G, "assert 'secret' not in dir()\ng = lambda x: three * one * x", "", "assert g(1) == 3"),
    ) == ([2, 2], [])


def test_a_name_may_have_two_meanings_in_two_parts(tmp_path):
    first = "helper = lambda x: 2 * x\nf = lambda x: abs(helper(x))"
    second = "helper = abs = 1\ng = lambda x: f(x) + helper * x"
    assert marks(
        tmp_path, "pass", (F, first, "", ""), (G, second, "", "assert (f(1), g(1)) == (2, 3)")
    ) == ([2, 2], [])


def test_what_worked_in_the_handout_by_sharing_a_name_still_works(tmp_path):
    setup = "r = 2\ndef scale(x):\n    return r * x"
    assert marks(
        tmp_path,
        setup,
        (F, f"three = 'scratch'\n{F}", "three = 3", "assert f(1) == 2"),
        (G, "g = lambda x: three * x", "", "assert g(1) == 3"),
        (G, "def g(x):\n    global r\n    r = 3\n    return scale(x)", "", "assert g(1) == 3"),
    ) == ([2, 2, 2], [])


def test_a_test_may_vary_a_given_remove_an_answer_and_give_partial_credit(tmp_path):
    model = "def f(x):\n    ### BEGIN SOLUTION\n    return r * x\n    ### END SOLUTION"
    calls = "g = lambda x: f(x) + x"
    removal = (
        "kept = f\ndel f\ntry:\n    g(1)\nexcept NameError:\n    pass\n"
        "else:\n    assert False, 'Use f.'\nfinally:\n    f = kept"
    )
    assert marks(
        tmp_path,
        "r = 2",
        (model, "f = lambda x: r * x", "", "r = 5\nassert f(1) == 5"),
        (calls, calls, "", removal),
        (calls, G, "", removal),
        (G, G, "", "share = g(1) / 6\nshare"),
    ) == ([2, 2, 0, 0.5], ["AssertionError: Use f."])


@pytest.mark.parametrize("edit", ["", "\nimport os"])
def test_a_setup_cell_that_is_not_locked_still_serves_the_tests(tmp_path, edit):
    setup = "import math\nfrom cmath import *\nr = 2\nscale = lambda x: r * x"
    test = "assert f(1) == scale(1) == math.floor(pi) - 1"
    parts = (F, f"math = r = pi = None\n{F}", "", test)
    assert marks(tmp_path, setup, parts, ordinary=edit) == ([2], [])


def test_a_warning_fails_every_test_that_meets_it(tmp_path):
    notebook = tiny()
    notebook.cells.insert(4, cell("again", "double(1);", grade=True, locked=True, points=1))
    master = Master.read(save(notebook, tmp_path / "01-tiny.ipynb"))
    handout = master.handout()
    named(handout, "double").source = "def double(x):\n    warn('Mind.')\n    return 2 * x"
    handout.cells.insert(2, v4.new_code_cell("from warnings import warn"))
    report = mark(master, save(handout, tmp_path / "student.ipynb"), Limits())
    assert (report.marks["double-test"], report.marks["again"]) == (0, 0)
