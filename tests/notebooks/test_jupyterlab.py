"""Notebooks in a real JupyterLab. Run by `make test-browser`."""

import re

import nbformat
import pytest
from browser import run_all
from nbformat.v4 import new_code_cell, new_markdown_cell
from playwright.sync_api import expect

from gtlib.figures import runner

pytestmark = pytest.mark.browser
expect.set_options(timeout=90_000)
either_way = pytest.mark.parametrize("open_in_lab", ["make lab", "plain"], indirect=True)


@either_way
def test_a_solution_stays_folded_in_jupyterlab_until_it_is_clicked(page, open_in_lab, lesson):
    open_in_lab(lesson)
    title, source, answer = map(page.get_by_text, ["# Solution 1", "gtlib.report", "It is 42"])
    expect(title).to_be_visible()
    expect(source).to_be_hidden()
    expect(answer).to_be_hidden()
    run_all(page)
    expect(page.get_by_text(re.compile(r"Run by .*lesson.ipynb"))).to_be_visible()
    expect(source).to_be_hidden()
    expect(answer).to_be_hidden()
    title.click()
    expect(source).to_be_visible()
    expect(answer).to_be_visible()
    expect(page.locator(".jp-OutputArea mjx-container")).to_have_count(2)  # the derivation's


def test_one_click_opens_a_whole_solution_before_anything_has_run(page, open_in_lab, lesson):
    open_in_lab(lesson)
    page.get_by_text("# Solution 1").click()
    expect(page.get_by_text("It is 42")).to_be_visible()


def open_cells(open_in_lab, lesson, *cells):
    """Open a notebook of these cells, with its checks folded as `make notebooks` folds them."""
    book = nbformat.read(lesson, as_version=4)
    book.cells = [new_code_cell("from gtlib.notebook import check, parameter"), *cells]
    for cell in book.cells:
        if cell.source.startswith("# Check"):
            cell.metadata.tags = ["check"]
            runner._fold(cell)
    path = lesson.with_name("cells.ipynb")
    nbformat.write(book, path)
    open_in_lab(path)


@either_way
def test_a_failed_check_is_seen_while_folded_and_the_rest_still_runs(page, open_in_lab, lesson):
    sources = [
        "p = 0.3",
        "%%answer\np = 0\n'In the answer, p is ' + str(p)",
        "# Check: p is positive.\n@check\ndef _():\n    assert p > 0",
        "# Check: p is small.\n@check\ndef _():\n    assert p < 0.1",
        "print('In the end, p is', p)",
        "parameter('p', p, '[0, 0.25)')",
    ]
    open_cells(open_in_lab, lesson, *map(new_code_cell, sources))
    run_all(page)
    expect(page.locator(".jp-OutputArea-output:visible")).to_have_text(
        [
            "'In the answer, p is 0'",
            re.compile(r"^FAILED. Check: p is small.\s+This is false: assert p < 0.1"),
            "In the end, p is 0.3",
            "p must be a number in [0, 0.25), got 0.3",
        ]
    )
    expect(page.locator(".jp-InputPlaceholder:visible")).to_have_count(2)


def test_a_link_that_keeps_the_headings_capitals_arrives_there(page, open_in_lab, lesson, tmp_path):
    filler = "Some text.\n\n" * 100
    (tmp_path / "manual.md").write_text(f"# Manual\n\n{filler}## The clean-up of DD\n\n{filler}")
    open_cells(open_in_lab, lesson, new_markdown_cell("[Go there](manual.md#The-clean-up-of-DD)"))
    page.get_by_role("link", name="Go there").click()
    expect(page.get_by_role("heading", name="The clean-up of DD")).to_be_in_viewport()
