"""The explorer in a real JupyterLab, and the static site. Run by `make test-browser`."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

import gtlib

pytestmark = pytest.mark.browser
expect.set_options(timeout=90_000)


@pytest.fixture
def page():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    chromium = next(filter(None, map(shutil.which, names)), None)
    assert chromium, "install Chromium, or set CHROMIUM to its path"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        yield browser.new_page(viewport={"width": 1280, "height": 1300})
        browser.close()


@pytest.fixture
def explorer_url(root, tmp_path):
    shutil.copy(root / "notebooks" / "12_explorer.ipynb", tmp_path)
    token = secrets.token_hex()
    folders = {
        f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("CONFIG", "DATA", "RUNTIME")
    }
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    options += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    with subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options],
        cwd=tmp_path,
        env=os.environ | folders | {"JUPYTER_TOKEN": token},
    ) as server:
        try:
            while not (found := [p for p in tmp_path.glob("RUNTIME/jp*.json") if p.stat().st_size]):
                assert server.poll() is None
                time.sleep(0.2)
            url = json.loads(found[0].read_text())["url"]
            yield f"{url}lab/tree/12_explorer.ipynb?token={token}"
        finally:
            server.terminate()


def dd_row(sensitivity):
    channel = gtlib.Channel.from_assay(sensitivity, 0.99)
    return re.compile(rf"DD +{gtlib.Experiment.from_bound(100_000, 100, channel).m:,} ")


def test_the_explorer_in_jupyterlab(page, explorer_url, tmp_path):
    page.goto(explorer_url)
    expect(page.locator(".jp-OutputArea img")).to_be_visible()  # the stored picture
    expect(page.get_by_text(re.compile(r"\| Idle"))).to_be_visible()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
    numbers, trials = (page.locator(".widget-html-content").nth(i) for i in range(2))
    expect(numbers).to_contain_text(dd_row(0.95))

    picture = page.locator("img.widget-image")
    before = picture.get_attribute("src")
    page.locator(".noUi-handle").first.press("ArrowLeft")
    expect(numbers).to_contain_text(dd_row(0.949))
    expect(picture).not_to_have_attribute("src", before)
    page.get_by_role("button", name="Simulate this point").click()
    expect(trials).to_contain_text(re.compile(r"DD .*% to "))
    page.screenshot(path=tmp_path / "explorer.png")

    page.get_by_label("infected k").fill("1e9")
    page.get_by_label("infected k").press("Enter")
    expect(numbers).to_contain_text("That setting is not possible")


def test_the_site_has_working_links_and_mathematics(page, root, tmp_path):
    site = tmp_path / "site"
    subprocess.run(["make", "site", f"SITE={site}"], cwd=root, check=True)
    assert len(list(site.glob("notebooks/*.html"))) == len(list(root.glob("notebooks/*.ipynb")))
    for path in [*site.glob("*.html"), *site.glob("[a-z]*/*.html")]:
        for link in map(urlsplit, re.findall(r'(?:href|src)="([^"]+)"', path.read_text("utf-8"))):
            assert link.scheme or (path.parent / unquote(link.path)).exists(), (path, link)

    page.goto((site / "index.html").as_uri())
    page.get_by_role("link", name="Does DD need fewer tests than COMP?").first.click()
    expect(page.locator("div.math mjx-container")).to_have_count(3)
    expect(page.locator("mjx-merror")).to_have_count(0)
    expect(page.locator(".cell_output table")).to_have_count(2)
    page.screenshot(path=tmp_path / "site.png", full_page=True)
