"""The reference, rendered from the docstrings, and the links to it from every other page."""

import inspect
import re
from itertools import groupby
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.nodes import make_refnode

from docs.extensions.names import helper_names, members, public_names

# A line of docs/reference.md, such as "- [`gtlib.bound`](../gtlib/bounds/__init__.py)"
LISTED = re.compile(r"^- \[`([\w.]+)`\]\((.*)\)$", re.MULTILINE)
# Elsewhere, a bare name such as `plan` or `Results` may be a command or a sheet.
ABOUT_PYTHON = {"docs/api", "docs/notebook-helpers", "docs/paper", "docs/reference"}
NO_LINKS_IN = (nodes.reference, nodes.title, addnodes.desc_signature)


def entry(title: str, path: str, value: Any) -> str:
    module, _, name = path.rpartition(".")
    if inspect.isclass(value):
        directive = f".. autoclass:: {name}"
        if members(value):
            directive += f"\n   :members: {', '.join(members(value))}"
    elif callable(value):
        directive = f".. autofunction:: {name}"
    else:
        directive = f".. py:data:: {name}"
    return f"### {title}\n\n```{{eval-rst}}\n.. currentmodule:: {module}\n\n{directive}\n```\n"


def add_entries(_: Sphinx, page: str, source: list[str]) -> None:
    if page == "docs/reference":
        opening, *sections = source[0].split("\n## ")
        entries = (LISTED.sub(lambda line: public_entry(line[1]), text) for text in sections)
        source[0] = "\n## ".join([opening + overview(sections), *entries])
    elif page == "docs/notebook-helpers":
        helpers = sorted(helper_names().items())
        for module, names in groupby(helpers, key=lambda helper: helper[0].split(".")[1]):
            source[0] += f"\n## gtlib.{module}\n\n"
            for path, value in names:
                source[0] += entry(path.removeprefix("gtlib."), path, value)


def overview(sections: list[str]) -> str:
    rows = ["| Topic | Names |", "|:--|:--|"]
    for section in sections:
        names = (f"`{title.removeprefix('gtlib.')}`" for title, _ in LISTED.findall(section))
        rows.append(f"| {section.splitlines()[0]} | {', '.join(names)} |")
    return "\n" + "\n".join(rows) + "\n"


def public_entry(title: str) -> str:
    for path, value in public_names().items():
        if f".{path}".endswith(f".{title}"):
            return entry(title, path, value)
    raise LookupError(f"docs/reference.md lists {title}, which is not a public name")


def link_names(app: Sphinx, document: nodes.document, page: str) -> None:
    """Link each code span that holds a documented name, or a call of one, to its entry."""
    entries = {}
    for path, found in sorted(app.env.domains["py"].objects.items(), key=lambda x: -len(x[0])):
        parts = path.split(".")
        is_member = found.objtype in ("method", "property", "attribute")
        shortest = 1 if page in ABOUT_PYTHON and not is_member else 2
        entries |= {".".join(parts[-n:]): found for n in range(shortest, len(parts) + 1)}

    # numpydoc sets a parameter's type as a classifier, and a result's as a term.
    for kind in list(
        document.findall(lambda node: isinstance(node, nodes.classifier | nodes.term))
    ):
        if isinstance(kind[0], nodes.Text) and kind.astext() in entries:
            kind[:] = [nodes.literal(text=kind.astext())]

    for code in list(document.findall(nodes.literal)):
        found = entries.get(code.astext().partition("(")[0])
        if found and not any(isinstance(node, NO_LINKS_IN) for node in ancestors(code)):
            code.replace_self(
                make_refnode(app.builder, page, found.docname, found.node_id, code.deepcopy())
            )


def ancestors(node: nodes.Node) -> list[nodes.Node]:
    return [node.parent, *ancestors(node.parent)] if node.parent else []


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_entries)
    app.connect("doctree-resolved", link_names)
