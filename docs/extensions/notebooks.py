"""How an extension changes a notebook on its way to the site."""

from collections.abc import Callable
from pathlib import Path

import nbformat
from sphinx.application import Sphinx


def edit_notebooks(app: Sphinx, edit: Callable[[str, nbformat.NotebookNode], None]) -> None:
    """Call `edit` with each notebook's name and contents. The file stays as it is."""

    def on_read(app: Sphinx, page: str, source: list[str]) -> None:
        if app.env.doc2path(page).suffix == ".ipynb":
            book = nbformat.reads(source[0], as_version=4)
            edit(Path(page).name, book)
            source[0] = nbformat.writes(book)

    app.connect("source-read", on_read)
