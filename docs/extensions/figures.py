"""Give every picture an alt text, and each of the numbered figures its caption."""

import re
import tomllib
from pathlib import Path

import nbformat
from docutils import nodes
from nbformat.v4 import new_output
from sphinx.application import Sphinx
from sphinx.util import logging

from docs.extensions.notebooks import edit_notebooks
from gtlib.figures.catalogue import CATALOGUE, Entry

DESCRIPTIONS = tomllib.loads(Path(__file__).with_name("alt_texts.toml").read_text("utf-8"))


def alt_text(entry: Entry) -> str:
    return " ".join([f"Figure {entry.number}.", *DESCRIPTIONS.get(entry.name, entry.title).split()])


def describe_outputs(name: str, book: nbformat.NotebookNode) -> None:
    # The stored outputs show the figures that need no parameters of their own, in their order.
    entries = [e for e in CATALOGUE if e.notebook == name and set(e.parameters) <= {"draw"}]
    paragraph = ""
    for cell in book.cells:
        if cell.cell_type == "markdown":
            paragraph = cell.source.strip().rpartition("\n\n")[2]
        if not any("image/png" in output.get("data", {}) for output in cell.get("outputs", [])):
            continue
        alt = cell.metadata.get("alt") or f"The picture for this passage: {plain(paragraph)}"
        if entries and "plots.save(" in cell.source:
            entry = entries.pop(0)
            alt = alt_text(entry)
            add_caption(cell, entry)
        cell.metadata.setdefault("mystnb", {})["image"] = {"alt": alt}
    for entry in entries:
        logging.getLogger(__name__).warning(f"no cell of {name} saves Figure {entry.number}")


def add_caption(cell: nbformat.NotebookNode, entry: Entry) -> None:
    heading = f"Figure {entry.number}. {entry.title}"
    caption = f"[Figure {entry.number}](../figures/README.md#{heading.replace(' ', '-')})"
    place = max(i for i, output in enumerate(cell.outputs) if "image/png" in output.get("data", {}))
    data = {"text/markdown": f"**{caption}.** {entry.title}."}
    cell.outputs.insert(place + 1, new_output("display_data", data))


def plain(markdown: str) -> str:
    return re.sub(r"\]\(.*?\)|</?\w+>|[\[$*`\\]", "", markdown)


def describe_files(_: Sphinx, document: nodes.document) -> None:
    entries = {f"{entry.stem}.png": entry for entry in CATALOGUE}
    for image in document.findall(nodes.image):
        if entry := entries.get(Path(image["uri"]).name):
            image["alt"] = alt_text(entry)


def setup(app: Sphinx) -> None:
    edit_notebooks(app, describe_outputs)
    app.connect("doctree-read", describe_files)
