"""Put a live explorer where notebook 12 has its widget, and write the numbers that it shows."""

import hashlib
import json
import shutil
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import nbformat
from nbformat.v4 import new_output
from sphinx.application import Sphinx

from docs.extensions import curves
from docs.extensions.names import ROOT
from docs.extensions.notebooks import edit_notebooks
from gtlib.explorer import STOPS
from gtlib.simulation.experiment import MAX_ITEMS

NOTEBOOK = "12_explorer"


def replace_widget(name: str, book: nbformat.NotebookNode) -> None:
    if name == NOTEBOOK:
        cell = next(c for c in book.cells if c.cell_type == "code" and "Explorer(" in c.source)
        html = Path(__file__).with_name("explorer.html").read_text("utf-8")
        cell.outputs = [new_output("display_data", {"text/html": html})]


def data() -> dict[str, object]:
    # An assay of 0.5 and 0.5 is a coin, and has no bounds.
    partners = [[other for other in STOPS if stop + other > 1] for stop in STOPS]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        rows = zip(STOPS, partners, pool.map(curves.polygons, STOPS, partners), strict=True)
        assays = {
            f"{sensitivity:g} {specificity:g}": polygons
            for sensitivity, specificities, row in rows
            for specificity, polygons in zip(specificities, row, strict=True)
        }
    scales = {"leastTheta": curves.LEAST_THETA, "places": len(curves.PLACES), "unit": curves.UNIT}
    return {"stops": STOPS, "mostItems": MAX_ITEMS, **scales, "assays": assays}


def write_data(app: Sphinx, error: Exception | None) -> None:
    """Write the numbers as a script, which a page may load even from file://.

    They take a minute, so they are kept for as long as gtlib and these extensions stay the same.
    """
    if error or f"notebooks/{NOTEBOOK}" not in app.env.found_docs:
        return
    code = sorted([*ROOT.glob("gtlib/**/*.py"), Path(__file__), Path(curves.__file__)])
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in code)).hexdigest()
    kept, heading = Path(app.doctreedir, "explorer-data.js"), f"// {digest}\n"
    if not (kept.exists() and kept.read_text().startswith(heading)):
        kept.write_text(f"{heading}const EXPLORER = {json.dumps(data(), separators=(',', ':'))};\n")
    shutil.copy(kept, app.outdir / "_static")


def setup(app: Sphinx) -> None:
    edit_notebooks(app, replace_widget)
    app.connect("build-finished", write_data)
