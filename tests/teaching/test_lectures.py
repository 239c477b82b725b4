"""The lectures are fit to type and to present. nbval runs them, with their controls."""

import re
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]
LECTURES = sorted(ROOT.glob("notebooks/lectures/*.ipynb"))
each_lecture = pytest.mark.parametrize("path", LECTURES, ids=lambda path: path.stem)


def test_the_plan_lists_the_three_lectures():
    plan = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    assert len(LECTURES) == 3
    assert re.findall(r"\(\.\./notebooks/lectures/(.+?)\)", plan) == [path.name for path in LECTURES]


@each_lecture
def test_a_lecture_has_few_words_and_short_cells(path):
    cells = nbformat.read(path, as_version=4).cells
    assert "ak.projector()" in cells[1].source
    for cell in cells:
        assert cell.metadata.slideshow.slide_type in {"slide", "subslide", "fragment", "notes", "-"}
        if cell.cell_type == "code":
            lines = cell.source.splitlines()
            assert len(lines) <= 8 and max(map(len, lines)) <= 66, cell.source
        else:
            assert len(cell.source.split()) <= 40, cell.source


@pytest.mark.teach
@each_lecture
def test_a_lecture_converts_to_slides_with_its_pictures(path):
    from nbconvert import SlidesExporter

    page, _ = SlidesExporter().from_filename(str(path))
    cells = nbformat.read(path, as_version=4).cells
    pictures = [out for cell in cells for out in cell.get("outputs", []) if "image/png" in out.get("data", {})]
    assert page.count("<section") > 8 and '<aside class="notes">' in page
    assert page.count("data:image/png;base64") >= len(pictures) >= 3
