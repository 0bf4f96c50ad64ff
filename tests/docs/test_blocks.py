"""Each Python block of the manual runs alone, since readers copy one block."""

import doctest
import re

import pytest

from docs.extensions.names import ROOT


def blocks():
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        text = page.read_text("utf-8")
        for block in re.finditer(r"^```pycon\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
            line = text.count("\n", 0, block.start(1))
            yield doctest.DocTestParser().get_doctest(block[1], {}, page.name, str(page), line)


@pytest.mark.parametrize("block", list(blocks()), ids=lambda block: f"{block.name}:{block.lineno}")
def test_a_block_runs_alone(block, run_example):
    run_example(block)
