"""What the built book holds: the papers' figures, each chapter's parts, and its anchors."""

import json
import re
from functools import cache

import pytest
from bs4 import BeautifulSoup

from tests.drivers import ROOT, SITE
from tests.site.contents import CHAPTERS, WRITTEN

pytestmark = [pytest.mark.usefixtures("site"), pytest.mark.xdist_group("contents")]

EXHIBITS = {
    "01-growth-laws": "adelani-rodin-figure-1 adelani-rodin-table-1 adelani-rodin-table-2",
    "02-sustainable-yield": "adelani-rodin-figure-2 adelani-rodin-table-3 clark-figure-1 "
    "manna-samanta-figure-1 manna-samanta-figure-2 manna-samanta-figure-3 manna-samanta-figure-4",
    "03-stability-and-collapse": "adelani-rodin-table-4",
    "04-rent-and-open-access": "adelani-rodin-figure-3 adelani-rodin-figure-4 "
    "adelani-rodin-figure-5 adelani-rodin-figure-6 manna-samanta-figure-5",
    "14-spawners-delays-and-whales": "clark-table-1",
}
EQUATIONS = {
    "index-adelani-rodin": {"": 30},
    "index-manna-samanta": {"": 22},
    "index-clark": {"2.": 6, "3.": 11, "4.": 6, "5.": 8, "6.": 10, "7.": 9},
    "index-lecture-notes": {"": 29},
}


@cache
def article(page):
    return BeautifulSoup((SITE / f"{page}.html").read_bytes(), "html.parser").article


@pytest.mark.parametrize(("chapter", "labels"), EXHIBITS.items())
def test_the_papers_figures_and_tables_are_at_their_anchors_and_in_the_index(chapter, labels):
    for label in labels.split():
        element = article(f"book/chapters/{chapter}").find(id=label)
        assert element.name == label.split("-")[-2]
        assert element.select(".caption-text")
        assert article("book/appendices/papers").select(f"a[href$='{chapter}.html#{label}']")


@pytest.mark.parametrize(("anchor", "counts"), EQUATIONS.items())
def test_the_index_accounts_for_every_numbered_equation_once(anchor, counts):
    section = article("book/appendices/papers").find(id=anchor).find_parent("section")
    text = " ".join(cell.text for cell in section.select("td:first-child"))
    listed = [
        f"{prefix}{number}"
        for prefix, first, last in re.findall(r"\((\d\.)?(\d+)\)(?:–\((?:\d\.)?(\d+)\))?", text)
        for number in range(int(first), int(last or first) + 1)
    ]
    assert sorted(listed) == sorted(f"{p}{i + 1}" for p, n in counts.items() for i in range(n))


def test_links_into_earlier_releases_still_work():
    for line in (ROOT / "tests/site/anchors.txt").read_text("utf-8").splitlines():
        page, *anchors = line.split()
        assert set(anchors) - {element["id"] for element in article(page).select("[id]")} == set()


def test_every_correction_names_a_test_that_exists():
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests/papers").glob("*.py"))
    for entry in article("book/appendices/corrections").select("dd"):
        names = re.findall(r"test_\w+", entry.text)
        assert names, entry.text
        assert [name for name in names if f"def {name}(" not in tests] == []


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_has_all_its_parts(chapter):
    page = article(chapter)
    assert "What you will learn" in page.text
    assert all(page.find(id=i) for i in ("summary", "what-the-model-leaves-out", "exercises"))
    assert len(page.select("figure .bioecon-explorer")) >= 2
    assert len(page.select("figure .bioecon-figure")) == len(page.select(".bioecon-figure"))
    exercises, solutions = page.select("div.exercise"), page.select("div.solution.dropdown")
    assert len(exercises) == len(solutions) >= 5
    assert all(solution.select(".cell_output") for solution in solutions)


@pytest.mark.parametrize("page", WRITTEN)
def test_no_stored_frame_hides_a_mistake_as_a_reason(page):
    """A slip in a drawing function raises ValueError too, and would pass for a refusal."""
    for script in article(page).select(".bioecon-explorer script"):
        reasons = [p for p in json.loads(script.string)["pieces"] if p.startswith("No answer")]
        assert reasons == []
