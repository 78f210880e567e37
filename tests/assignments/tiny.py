"""A master that runs in an instant, and ways to answer a handout."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

from nbformat import v4

from assignments.masters import role

ROOT = Path(__file__).parents[2]
RIGHT = {"double": "def double(x):\n    return 2 * x", "square": "def square(x):\n    return x * x"}


def cell(name, source, kind="code", **flags):
    roles = dict.fromkeys(("grade", "solution", "locked", "task"), False) | flags
    metadata = {"nbgrader": roles | {"grade_id": name, "schema_version": 3}}
    return (v4.new_code_cell if kind == "code" else v4.new_markdown_cell)(source, metadata=metadata)


def tiny(names=("double", "square")):
    cells = [cell("title", "# Tiny", "markdown", locked=True), v4.new_code_cell("import math")]
    for name, formula, secret, points in zip(
        names, ("2 * x", "x * x"), (34, 289), (1, 2), strict=True
    ):
        answer = (
            f"def {name}(x):\n    ### BEGIN SOLUTION\n    return {formula}\n    ### END SOLUTION"
        )
        test = f"assert {name}(2) == 4, 'Try 2.'\n### BEGIN HIDDEN TESTS\n"
        test += f"assert {name}(17) == {secret}\n### END HIDDEN TESTS"
        cells.append(cell(name, answer, solution=True))
        cells.append(cell(f"{name}-test", test, grade=True, locked=True, points=points))
    advice = "Fish less.\n=== BEGIN MARK SCHEME ===\n4 for restraint\n=== END MARK SCHEME ==="
    cells.append(cell("advice", advice, "markdown", grade=True, solution=True, points=4))
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    about = {"chapters": [1], "summary": "Two functions."}
    return v4.new_notebook(cells=cells, metadata={"kernelspec": kernel, "bioecon": about})


def named(notebook, name):
    (found,) = (cell for cell in notebook.cells if role(cell).get("grade_id") == name)
    return found


def replace(notebook, sources):
    for name, source in sources.items():
        named(notebook, name).source = source
    return notebook


def save(notebook, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(notebook), encoding="utf-8")
    return path


def answer(master, **sources):
    return replace(master.handout(), RIGHT | sources)


def rows(output):
    with (output / "marks.csv").open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def command(*arguments, cwd=ROOT, **variables):
    line = [sys.executable, "-m", *map(str, arguments)]
    # nbgrader's own commands look for alembic on the PATH, and .venv may not be activated.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    options = {"capture_output": True, "encoding": "utf-8", "timeout": 600}
    return subprocess.run(line, cwd=cwd, env=os.environ | {"PATH": path} | variables, **options)


def nbgrader(course, *arguments):
    done = command("nbgrader", *arguments, cwd=course)
    assert done.returncode == 0, done.stderr
