"""Show each example as it would be typed at Python's prompt, where a reader may paste it.

The prompt ends a loop or a definition at a blank line, and nowhere else. The sources cannot follow
that rule, because ruff formats the manual's examples as scripts.
"""

import re

from docutils import nodes
from sphinx.application import Sphinx


def as_typed(example: str) -> str:
    without_gaps = re.sub(r"^\.\.\.\n(?=\.\.\.  )", "", example, flags=re.MULTILINE)
    return re.sub(r"^(\.\.\.  .*)$(?!\n\.\.\.)", r"\1\n...", without_gaps, flags=re.MULTILINE)


def retype_examples(_: Sphinx, document: nodes.document) -> None:
    for block in list(document.findall(nodes.FixedTextElement)):
        if block.astext().startswith(">>> "):
            block.rawsource = as_typed(block.astext())
            block[:] = [nodes.Text(block.rawsource)]


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", retype_examples)
