"""The explorer in a real JupyterLab. Run by `make test-browser`."""

import re

import pytest
from browser import run_all
from playwright.sync_api import expect

import gtlib
from gtlib.explorer import STOPS

pytestmark = pytest.mark.browser
expect.set_options(timeout=90_000)
ASSAY = ("sensitivity", "specificity")


def dd_row(sensitivity, specificity=0.99):
    channel = gtlib.Channel.from_assay(sensitivity, specificity)
    return re.compile(rf"DD +{gtlib.Experiment.from_bound(100_000, 100, channel).m:,} ")


def test_the_explorer_in_jupyterlab(page, open_in_lab, root, tmp_path):
    open_in_lab(root / "notebooks" / "12_explorer.ipynb")
    expect(page.locator(".jp-OutputArea img").first).to_be_visible()  # the stored picture
    run_all(page)
    numbers, trials = (page.locator(".widget-html-content").nth(i) for i in range(2))
    expect(numbers).to_contain_text(dd_row(0.95))

    picture = page.locator("img.widget-image")
    box, other_box = (page.get_by_role("spinbutton", name=name) for name in ASSAY)
    handle, other_handle = (page.get_by_role("slider", name=name) for name in ASSAY)
    expect(handle).to_have_attribute("aria-valuetext", "0.95")
    expect(other_handle).to_have_attribute("aria-valuetext", "0.99")
    before = picture.get_attribute("src")
    handle.press("ArrowLeft")
    expect(numbers).to_contain_text(dd_row(0.94))
    expect(picture).not_to_have_attribute("src", before)

    # Drag to each value, and miss its place by three pixels.
    track = page.locator(".noUi-base").first
    for value in (0.8, 0.999, 0.95, 1, 0.99):
        handle.hover()
        left, top, width = (track.bounding_box()[key] for key in ("x", "y", "width"))
        page.mouse.down()
        page.mouse.move(left + width * STOPS.index(value) / (len(STOPS) - 1) - 3, top, steps=5)
        page.mouse.up()
        expect(box).to_have_value(str(value))
        expect(handle).to_have_attribute("aria-valuetext", str(value))
        expect(numbers).to_contain_text(dd_row(value))

    box.fill("0.937")
    box.press("Enter")
    expect(numbers).to_contain_text(dd_row(0.937))
    page.get_by_role("button", name="Simulate this point").click()
    expect(trials).to_contain_text(re.compile(r"DD .*% to "))
    expect(box).to_have_value("0.937")

    for control, percentage in ((box, "90"), (other_box, "97")):
        control.fill(percentage)
        control.press("Enter")
    expect(numbers).to_contain_text("Sensitivity 90% and specificity 97%")
    expect(numbers).to_contain_text(dd_row(0.9, 0.97))
    expect(other_handle).to_have_attribute("aria-valuetext", "0.97")
    page.screenshot(path=tmp_path / "explorer.png")

    page.get_by_label("infected k").fill("1e9")
    page.get_by_label("infected k").press("Enter")
    expect(numbers).to_contain_text("That setting is not possible")
