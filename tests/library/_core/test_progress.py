"""The line of progress, on a clock that the test moves."""

import itertools
import sys
from types import SimpleNamespace

import pytest

from bioecon._core import progress as _progress
from bioecon._core.progress import progress


@pytest.fixture
def shown(monkeypatch):
    """Stand in for a kernel in which each item takes a quarter of a second."""
    lines = []
    handle = SimpleNamespace(
        display=lambda data, raw: lines.append(("new", data["text/plain"])),
        update=lambda data, raw: lines.append(("update", data["text/plain"])),
    )
    ipython = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=None))
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    monkeypatch.setitem(
        sys.modules, "IPython.display", SimpleNamespace(DisplayHandle=lambda: handle)
    )
    monkeypatch.setattr(_progress, "monotonic", itertools.count(step=0.25).__next__)
    monkeypatch.delenv("BIOECON_STORE_FRAMES", raising=False)
    return lines


def test_a_long_run_shows_one_line_and_blanks_it(shown, capsys):
    assert list(progress(range(5), "Paths")) == [0, 1, 2, 3, 4]
    assert shown == [("new", "Paths: 60%"), ("update", "Paths: 80%"), ("update", "")]
    assert capsys.readouterr() == ("", "")


def test_a_run_cut_short_blanks_its_line(shown):
    for item in progress(range(100), "Paths"):
        if item == 5:
            break
    assert shown[-1] == ("update", "")


def test_a_short_run_shows_nothing(shown):
    assert list(progress("abc", "Paths")) == ["a", "b", "c"]
    assert not shown


@pytest.mark.parametrize("place", ["build", "terminal", "script", "no IPython"])
def test_silent_outside_a_live_notebook(shown, monkeypatch, place):
    if place == "build":
        monkeypatch.setenv("BIOECON_STORE_FRAMES", "1")
    elif place == "no IPython":
        monkeypatch.delitem(sys.modules, "IPython")
    else:
        sys.modules["IPython"].get_ipython = lambda: object() if place == "terminal" else None
    assert list(progress(range(20), "Paths")) == list(range(20))
    assert not shown
