"""Give every picture its alt text, and each of the numbered figures its caption."""

import tomllib
from pathlib import Path

import nbformat
from docutils import nodes
from nbformat.v4 import new_output
from sphinx.application import Sphinx
from sphinx.util import logging

from docs.extensions.notebooks import edit_notebooks
from gtlib.figures.catalogue import CATALOGUE

ALT_TEXTS = tomllib.loads(Path(__file__).with_name("alt_texts.toml").read_text("utf-8"))
FIGURES = {entry.number: entry for entry in CATALOGUE}


def alt_text(picture: int | str) -> str:
    if isinstance(picture, int):
        picture = f"Figure {picture}. {ALT_TEXTS['figures'][FIGURES[picture].name]}"
    return " ".join(picture.split())


def caption(number: int) -> nbformat.NotebookNode:
    title = FIGURES[number].title
    section = f"Figure {number}. {title}".replace(" ", "-")
    text = f"**[Figure {number}](../figures/README.md#{section}).** {title}."
    return new_output("display_data", {"text/markdown": text})


def is_picture(output: nbformat.NotebookNode) -> bool:
    return "image/png" in output.get("data", {})


def add_captions(name: str, book: nbformat.NotebookNode) -> None:
    pictures = iter(ALT_TEXTS["notebooks"].get(name, []))
    for cell in book.cells:
        for output in list(filter(is_picture, cell.get("outputs", []))):
            if isinstance(number := next(pictures, None), int):
                cell.outputs.insert(cell.outputs.index(output) + 1, caption(number))


def add_alt_texts(app: Sphinx, document: nodes.document) -> None:
    files = {f"{entry.stem}.png": entry.number for entry in CATALOGUE}
    outputs = []
    for image in document.findall(nodes.image):
        if number := files.get(Path(image["uri"]).name):
            image["alt"] = alt_text(number)
        elif not image.get("alt"):
            outputs.append(image)

    pictures = ALT_TEXTS["notebooks"].get(Path(app.env.docname).name, [])
    if len(pictures) != len(outputs):
        message = f"alt_texts.toml describes {len(pictures)} pictures, not {len(outputs)}"
        logging.getLogger(__name__).warning(message, location=app.env.docname)
    for image, picture in zip(outputs, pictures, strict=False):
        image["alt"] = alt_text(picture)


def note_figures(app: Sphinx, document: nodes.document) -> None:
    """Let the search find a figure of the gallery by its number, which as text it would ignore."""
    if app.env.docname == "figures/README":
        for section in document.findall(nodes.section):
            if (name := section[0].astext().partition(".")[0]).startswith("Figure "):
                app.env.domains["std"].note_object("picture", name, section["ids"][0], section)


def setup(app: Sphinx) -> None:
    app.add_object_type("picture", "picture")
    app.connect("doctree-read", note_figures)
    edit_notebooks(app, add_captions)
    app.connect("doctree-read", add_alt_texts)
