"""The static book, read in a browser with no network."""

import os
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest

import availkit as ak

from .driver import FAULTS, NOTEBOOKS, ROOT

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """The folder in the variable BOOK, or else a new build."""
    if "BOOK" in os.environ:
        return Path(os.environ["BOOK"]).resolve()
    folder = tmp_path_factory.mktemp("book")
    subprocess.run([sys.executable, ROOT / "tools" / "build_book.py", folder], check=True)
    return folder


def test_every_page_shows_its_mathematics_pictures_and_solutions_and_its_links_lead_somewhere(book, window):
    pages = {path.relative_to(book).with_suffix("").as_posix(): path for path in book.glob("[!_]*/*.html")}
    assert {f"notebooks/{Path(name).stem}" for name in NOTEBOOKS if "/" not in name} < pages.keys()
    page, faults = window.new_page(), {}
    for name, path in sorted(pages.items()):
        page.goto(path.as_uri())
        page.evaluate("MathJax.startup.promise.then(() => null)")
        faults[name] = page.evaluate(FAULTS, "article")
        for link in page.locator("article a[href]").evaluate_all("links => links.map(link => link.href)"):
            if link.startswith("file:") and not Path(url2pathname(urlsplit(link).path)).is_file():
                faults[name].append(f"dead link: {link}")
        for solution in page.locator("article details", has_text="Solution").all():
            solution.locator("summary").click()
            assert "check(" in solution.locator("pre").last.inner_text()
    assert {name: found for name, found in faults.items() if found} == {}


def test_the_reference_has_every_public_name_and_the_results(book):
    reference = "".join(path.read_text(encoding="utf-8") for path in book.glob("api/*.html"))
    names = [
        "Solution",
        "Simulation",
        "PlantSimulation",
        "DiagramSolution",
        "Derivation",
        "Sampled",
        "Transient",
        "Fit",
    ]
    for name in ak.__all__:
        names += getattr(getattr(ak, name), "__all__", [name])
    assert [name for name in names if f'.{name}">' not in reference] == []


def test_no_assignment_is_in_the_book(book):
    assert not [path for path in book.rglob("*") if "assignments" in path.relative_to(book).parts]
    assert not [path for path in book.rglob("*.ipynb") if "BEGIN SOLUTION" in path.read_text(encoding="utf-8")]
