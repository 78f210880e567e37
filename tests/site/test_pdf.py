"""The PDF, printed from three pages of the book."""

import re
import shutil
from urllib.parse import urlsplit

import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader

from book._ext import pdf

pytestmark = pytest.mark.xdist_group("pdf")

CHAPTER = "book/chapters/04-rent-and-open-access"
TOC = {
    "root": "book/intro",
    "parts": [
        {"caption": "Rent", "chapters": [{"file": CHAPTER}]},
        {"caption": "Appendices", "chapters": [{"file": "book/appendices/references"}]},
    ],
}


def squeezed(text):
    """Text read back from a PDF has ligatures, and spaces in other places."""
    return re.sub(r"\s", "", text).replace("ﬁ", "fi").replace("ﬂ", "fl").replace("ﬀ", "ff")


def read(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@pytest.fixture(scope="module")
def file(browser, site, tmp_path_factory):
    target = tmp_path_factory.mktemp("pdf") / "book.pdf"
    pdf.print_book(browser, site, TOC, target)
    return target


@pytest.fixture(scope="module")
def book(file):
    return PdfReader(file)


@pytest.fixture(scope="module")
def texts(book):
    return [squeezed(page.extract_text()) for page in book.pages]


@pytest.fixture(scope="module")
def chapter(site):
    return read(site / f"{CHAPTER}.html").article


def test_contents_bookmarks_and_page_numbers_agree(book, texts):
    def flat(outline):
        return [m for item in outline for m in (flat(item) if isinstance(item, list) else [item])]

    assert "BioeconomicsofRenewableResources" in texts[0]
    marks = {mark.title: book.get_destination_page_number(mark) for mark in flat(book.outline)}
    assert marks.pop("Contents") == 1
    assert marks.pop("Rent") == marks["4. Rent and open access"]
    assert marks.pop("Appendices") == marks["References"]
    assert len(marks) > 10
    for title, index in marks.items():
        assert squeezed(title) in texts[index]
        assert f"{squeezed(title)}{index + 1}" in texts[1]
        heads = "BioeconomicsofRenewableResources|4.Rentandopenaccess|References"
        assert re.match(f"({heads}){index + 1}", texts[index])  # the margins come first


def test_links_stay_inside_or_lead_to_the_web(book):
    links = [link.get_object() for page in book.pages for link in page.get("/Annots", [])]
    inside = {link["/Dest"] for link in links if "/Dest" in link}
    assert len(inside) > 30
    assert inside <= set(book.named_destinations)
    for url in (urlsplit(link["/A"]["/URI"]) for link in links if "/Dest" not in link):
        assert url.scheme in ("http", "https")
        assert url.hostname not in ("localhost", "127.0.0.1")


def test_a_figure_shares_a_page_with_its_values_and_caption(chapter, texts):
    figures = chapter.select("figure:has(.bioecon-explorer)")
    assert figures
    for figure in figures:
        parts = figure.select(".caption-number, .be-slider, .be-readout, svg text")
        # Piece by piece, because subscripts are read back out of order.
        wanted = [squeezed(piece) for part in parts for piece in part.stripped_strings]
        assert any(all(part in text for part in wanted) for text in texts), figure["id"]


def test_solutions_are_open_and_drawing_code_is_left_out(chapter, texts):
    text = "".join(texts)
    for solution in chapter.select("div.solution"):
        assert squeezed(solution.select(".cell_output")[-1].get_text())[:5] in text
    assert "be.Fishery(" in text
    folded = [squeezed(code.get_text()) for code in chapter.select("details.hide pre")]
    assert folded
    assert not any(code[:60] in text for code in folded)
    assert "Showthecode" not in text


def test_no_solution_is_printed_before_the_last_exercise(chapter, texts):
    text, count = "".join(texts), len(chapter.select("div.exercise"))
    assert 0 < text.index(f"Exercise4.{count}(") < text.index("SolutiontoExercise4.1(")


def test_mathematics_is_typeset(texts):
    assert "∞" in "".join(texts)
    assert not re.search(r"\\(frac|infty|\()", "".join(texts))


def test_the_site_links_to_the_pdf_once_it_is_there(file, site, tmp_path):
    for name in ("search", CHAPTER):
        (path := tmp_path / f"{name}.html").parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(site / f"{name}.html", path)
    pdf.publish(file, tmp_path)
    pdf.publish(file, tmp_path)
    for path in tmp_path.rglob("*.html"):
        [link] = read(path).select(".bd-sidebar-primary a[href$='.pdf']")
        assert (path.parent / link["href"]).read_bytes() == file.read_bytes()
