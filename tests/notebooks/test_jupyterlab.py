"""Notebooks in a real JupyterLab. Run by `make test-browser`."""

import re

import pytest
from browser import run_all
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
expect.set_options(timeout=90_000)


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
