"""The manual's examples are run."""

import doctest
import re
import shutil
from pathlib import Path

import nbformat
import pytest

import gtlib

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def pages_with(text):
    pages = [page for page in PAGES if text in page.read_text("utf-8")]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "notebooks" / "example", tmp_path / "notebooks" / "example")
    monkeypatch.chdir(tmp_path)


@pages_with("```pycon")
def test_python_examples(page, scratch):
    result = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert result.attempted > result.failed == 0


@pages_with("```console")
def test_command_examples(page, scratch, cli):
    examples = re.findall(r"^\$ gtlib (.*)\n((?:(?![$`]).*\n)*)", page.read_text("utf-8"), re.M)
    assert examples
    for command, shown in examples:
        out = cli(command)
        assert doctest.OutputChecker().check_output(shown or "...", out, doctest.ELLIPSIS), out


def test_every_public_name_is_documented():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in gtlib.__all__ if not re.search(rf"[.`]{name}\b", text)] == []


def test_every_helper_that_a_notebook_uses_is_documented():
    manual = (ROOT / "docs" / "notebook-helpers.md").read_text("utf-8")
    books = (nbformat.read(path, as_version=4) for path in NOTEBOOKS)
    code = "\n".join(c.source for book in books for c in book.cells if c.cell_type == "code")
    used = set(re.findall(r"\b(?:plots|studies|swaps|tails|claims)\.(\w+)\(", code))
    assert len(used) > 20
    assert [name for name in sorted(used) if not re.search(rf"[.`]{name}\b", manual)] == []
