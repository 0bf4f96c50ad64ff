"""A page for each Python file that the site links to, so that no link needs a repository."""

import inspect
import pkgutil
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.pycode import ModuleAnalyzer
from sphinx.util import logging
from sphinx.util.osutil import relative_uri

from docs.extensions.names import ROOT, members

linked: set[Path] = set()


def page_of(path: Path) -> str:
    return f"source/{path.relative_to(ROOT).as_posix()}"


def address(path: Path, name: str, from_page: str) -> str:
    """The link to a file, at the line that defines `name` if one is given."""
    linked.add(path)
    line = f"#line-{definitions(path)[name]}" if name else ""
    return relative_uri(from_page, f"{page_of(path)}.html") + line


@cache
def definitions(path: Path) -> dict[str, int]:
    analyzer = ModuleAnalyzer.for_file(path, path.stem)
    analyzer.find_tags()
    return {name: first_line for name, (_, first_line, _) in analyzer.tags.items()}


def source_of_entry(_: str, entry: dict[str, str]) -> str | None:
    """Where the [source] beside an entry of the reference leads."""
    name, _, member = entry["fullname"].partition(".")
    value = pkgutil.resolve_name(f"{entry['module']}.{name}")
    value = inspect.unwrap(members(value)[member] if member else value)
    if not callable(value):
        return None
    return address(Path(inspect.getfile(value)), value.__qualname__, "docs/reference")


def open_python_files(app: Sphinx, document: nodes.document) -> None:
    """Let a link to a Python file open its page, where MyST would offer a download.

    A link such as [`laws.degrees`](../gtlib/claims/laws.py) opens it at that function.
    """
    page = app.env.docname
    for link in list(document.findall(addnodes.download_reference)):
        path = Path(app.env.relfn2path(link["reftarget"], page)[1])
        if path.suffix != ".py":
            continue
        module, _, name = link.astext().rpartition(".")
        if module.rpartition(".")[2] != path.stem or name == "py":
            name = ""
        if name and name not in definitions(path):
            logging.getLogger(__name__).warning(f"{path.name} has no {name}", location=link)
            name = ""
        link.replace_self(
            nodes.reference("", "", *link[0].children, refuri=address(path, name, page))
        )


def pages(app: Sphinx) -> Iterator[tuple[str, dict[str, str], str]]:
    for path in sorted(linked):
        title, code = path.relative_to(ROOT).as_posix(), path.read_text("utf-8")
        html = app.builder.highlighter.highlight_block(code, "python", linespans="line")
        body = f'<h1>{title}</h1><div class="source">{html}</div>'
        yield page_of(path), {"title": title, "body": body}, "page.html"


def setup(app: Sphinx) -> None:
    app.config.linkcode_resolve = source_of_entry
    app.connect("doctree-read", open_python_files, priority=400)  # before downloads are collected
    app.connect("html-collect-pages", pages)
