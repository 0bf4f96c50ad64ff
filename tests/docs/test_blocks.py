"""The manual's examples run. Each Python block runs alone, since readers copy one block."""

import doctest
import re

import pytest

from docs.extensions.names import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks():
    for page in PAGES:
        text = page.read_text("utf-8")
        for block in re.finditer(r"^```pycon\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
            line = text.count("\n", 0, block.start(1))
            yield doctest.DocTestParser().get_doctest(block[1], {}, page.name, str(page), line)


@pytest.mark.parametrize("block", list(blocks()), ids=lambda block: f"{block.name}:{block.lineno}")
def test_a_block_runs_alone(block, run_example):
    run_example(block)


@pytest.mark.parametrize(
    "path",
    [page for page in PAGES if "```console" in page.read_text("utf-8")],
    ids=lambda path: path.name,
)
def test_commands_print_what_is_shown(path, scratch, cli):
    examples = re.findall(r"^\$ gtlib (.*)\n((?:(?![$`]).*\n)*)", path.read_text("utf-8"), re.M)
    assert examples
    for command, shown in examples:
        out = cli(command)
        assert doctest.OutputChecker().check_output(shown or "...", out, doctest.ELLIPSIS), out
