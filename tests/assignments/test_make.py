"""``make`` finds a Python and mends .venv. A stand-in is this Python with a feigned version."""

import shutil
import subprocess
import sys

import pytest

from tests.assignments.tiny import ROOT

pytestmark = pytest.mark.skipif(
    sys.platform == "win32" or not shutil.which("make"), reason="no make"
)

STAND_IN = """#!{python} -IS
import importlib.util, pathlib, sys

me, arguments = pathlib.Path(__file__).absolute(), [a for a in sys.argv[1:] if a != "-I"]
home = me.parents[1]
if arguments[0] == "-c":
    sys.version_info, sys._base_executable, sys.prefix = {version}, {base!r}, str(home)
    importlib.util.find_spec = lambda name: name != "pip" or (home / "bin/pip").exists()
    exec(arguments[1])
elif arguments[1] == "venv":
    home = pathlib.Path(arguments[2]).absolute()
    (home / "bin").mkdir(parents=True)
    (home / "pyvenv.cfg").write_text("%d.%d" % {version}[:2])
    (home / "bin/pip").write_text(f"#!{{home}}/bin/python")
    (home / "bin/python").write_text(me.read_text())
    (home / "bin/python").chmod(0o755)
"""


class Project:
    def __init__(self, folder):
        self.root, self.bin = folder / "my book", folder / "my bin"
        for place in (self.root, self.bin):
            place.mkdir()
        for name in ("Makefile", "venv.sh", "pyproject.toml", *ROOT.glob("requirements*.txt")):
            shutil.copy(ROOT / name, self.root)
        for tool in ("make", "sh", "touch", "tail", "find", "rm"):
            (self.bin / tool).symlink_to(shutil.which(tool))

    @property
    def venv(self):
        return self.root / ".venv"

    def python(self, name, *version):
        path = self.bin / name
        path.write_text(STAND_IN.format(python=sys.executable, version=version, base=str(path)))
        path.chmod(0o755)
        return path

    def make(self, *arguments):
        line, path = ["make", "-s", ".venv/dev-installed", *arguments], {"PATH": str(self.bin)}
        done = subprocess.run(line, cwd=self.root, env=path, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    def made(self, *arguments):
        """Return the version in .venv, once a second run has found nothing to say or to do."""
        status, said = self.make(*arguments)
        assert status == 0, said
        assert self.make(*arguments) == self.make("--question") == (0, "")
        return (self.venv / "pyvenv.cfg").read_text()

    def stamp(self):
        for name in ("book-installed", "dev-installed"):
            (self.venv / name).touch()


@pytest.fixture
def project(tmp_path):
    project = Project(tmp_path)
    project.python("python3", 3, 9, 6)
    return project


def test_an_old_python_is_named_and_leaves_nothing(project):
    project.python("python", 3, 10, 2)
    status, said = project.make()
    assert status and not project.venv.exists()
    for words in ("3.11 or later", "python3 is Python 3.9.6", "is Python 3.10.2", "PYTHON="):
        assert words in said


def test_a_python_that_the_pins_support_comes_before_a_newer_one(project):
    project.python("python3", 3, 14, 0)
    assert "The pins are for" in project.make()[1]
    shutil.rmtree(project.venv)
    project.python("python3.12", 3, 12, 1)
    assert project.made() == "3.12"


def test_the_users_choice_holds_or_is_refused(project):
    project.python("python3.12", 3, 12, 1)
    assert project.made() == "3.12"
    assert project.made(f"PYTHON={project.python('mine', 3, 13, 0)}") == "3.13"
    for name, words in (("python3", "python3 is Python 3.9.6"), ("absent", "absent does not run")):
        status, said = project.make(f"PYTHON={name}")
        assert status and words in said
    assert project.made() == "3.13"


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("old", "is Python 3.9"),
        ("no pip", "has no pip"),
        ("dangling", "does not run"),
        ("moved", "was moved"),
        ("bare", "does not run"),
    ],
)
def test_a_broken_environment_is_replaced_whatever_its_stamps_say(project, fault, reason):
    first = project.python("first", 3, 9 if fault == "old" else 13, 0)
    subprocess.run([first, "-m", "venv", project.venv], check=True)
    if fault == "no pip":
        (project.venv / "bin/pip").unlink()
    elif fault == "dangling":
        (project.venv / "bin/python").unlink()
        (project.venv / "bin/python").symlink_to("gone")
    elif fault == "moved":
        project.root = project.root.rename(project.root.with_name("elsewhere"))
    elif fault == "bare":
        shutil.rmtree(project.venv)
        (project.venv / "bin").mkdir(parents=True)
    project.stamp()
    assert project.make()[0] and project.venv.exists()  # it stays until there is a replacement
    project.python("python3.12", 3, 12, 1)
    assert f"Replacing .venv, as its python {reason}" in project.make()[1]
    assert project.made() == "3.12"


@pytest.mark.parametrize("kind", ["file", "folder", "link"])
def test_what_is_not_our_environment_is_never_deleted(project, tmp_path, kind):
    project.python("python3.12", 3, 12, 1)
    kept = {"file": "", "folder": "thesis.tex", "link": "pyvenv.cfg"}[kind]
    if kind == "folder":
        project.venv.mkdir()
    elif kind == "link":
        project.venv.symlink_to(tmp_path)
    (project.venv / kept).write_text("mine")
    status, said = project.make()
    assert status and "left alone" in said and (project.venv / kept).read_text() == "mine"
