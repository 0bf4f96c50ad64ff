"""The static site in a real browser. Run by `make test-browser`."""

import re
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def site(root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    subprocess.run(["make", "site", f"SITE={folder}"], cwd=root, check=True)
    return folder


@pytest.fixture
def visit(page, tmp_path_factory):
    """Open a built page, and wait until its formulas are typeset and fitted."""
    base = tmp_path_factory.getbasetemp()
    handler = partial(SimpleHTTPRequestHandler, directory=base)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()

        def open_page(path):
            page.goto(f"http://127.0.0.1:{server.server_port}/{path.relative_to(base).as_posix()}")
            page.wait_for_selector("body.fitted")

        yield open_page
        server.shutdown()


def pages(site):
    return sorted([*site.glob("*.html"), *site.glob("[a-z]*/*.html")])


# What sticks out of the page or is cut off by a box that scrolls. Only code may scroll.
CUT_OFF = """() => {
    const width = document.documentElement.clientWidth;
    const cut = [...document.querySelectorAll("article :is(table, td, p, img, mjx-math)")]
        .filter((part) => part.checkVisibility() && !part.closest("mjx-assistive-mml"))
        .filter((part) => {
            const box = part.getBoundingClientRect();
            const frame = part.closest(".table-wrapper, .math-wrapper") ?? document.body;
            const right = Math.min(width, frame.getBoundingClientRect().right);
            return box.left < 0 || box.left + Math.max(box.width, part.scrollWidth) > right + 2;
        })
        .map((part) => part.closest(":not(mjx-math)").textContent.slice(0, 60));
    return document.documentElement.scrollWidth > width ? ["the page", ...cut] : cut;
}"""
PHONE = {"width": 375, "height": 700}


def test_a_solution_is_folded_on_the_site_and_fits_a_phone(page, visit, root, lesson, tmp_path):
    (lesson.parent / "README.md").write_text("# Front page")
    build = ["sphinx", "-Q", "-c", root / "docs", "-D", "include_patterns=*"]
    subprocess.run([sys.executable, "-m", *build, lesson.parent, tmp_path / "html"], check=True)
    page.set_viewport_size(PHONE)
    visit(tmp_path / "html" / "lesson.html")
    source, answer = page.get_by_text("gtlib.report"), page.get_by_text("It is 42")
    expect(source).to_be_hidden()
    expect(answer).to_be_hidden()
    page.locator("summary", has_text="Solution 1").click()
    expect(source).to_be_visible()
    expect(answer).to_be_visible()
    assert page.evaluate(CUT_OFF) == []


def test_nothing_on_the_site_runs_off_a_phone(page, visit, site):
    page.set_viewport_size(PHONE)
    for path in pages(site):
        if path.name in ("genindex.html", "search.html"):
            continue
        visit(path)
        for solution in page.locator("article summary").all():
            solution.click()
        assert page.evaluate(CUT_OFF) == [], path.name
        expect(page.locator("mjx-merror")).to_have_count(0)
        sizes = "all => all.map(formula => parseFloat(getComputedStyle(formula).fontSize))"
        assert min(page.locator("mjx-math").evaluate_all(sizes), default=16) >= 10, path.name


def test_the_site_has_working_links_and_mathematics(page, visit, root, site, tmp_path):
    assert len(list(site.glob("notebooks/*.html"))) == len(list(root.glob("notebooks/*.ipynb")))
    for path in pages(site):
        for link in map(urlsplit, re.findall(r'(?:href|src)="([^"]+)"', path.read_text("utf-8"))):
            assert link.scheme or (path.parent / unquote(link.path)).exists(), (path, link)

    visit(site / "index.html")
    page.get_by_role("link", name="Does DD need fewer tests than COMP?").first.click()
    expect(page.locator("div.math mjx-container").first).to_be_visible()
    expect(page.locator(".math:not(:has(mjx-container)), mjx-merror")).to_have_count(0)
    expect(page.locator(".cell_output table").first).to_be_attached()
    page.screenshot(path=tmp_path / "site.png", full_page=True)
