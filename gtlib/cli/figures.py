"""Write the figures as PDF, PNG and CSV, with a gallery."""

import ast
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--output", type=Path, required=True, metavar="DIR")
    many: dict[str, Any] = {"nargs": "+", "action": "extend"}
    parser.add_argument(
        "--only", type=int, metavar="N", help="figure numbers; 1 to 8 are the paper's", **many
    )
    parser.add_argument(
        "--noise", type=float, metavar="LEVEL", help="for Figures 3 to 8 and 15", **many
    )
    parser.add_argument(
        "--set",
        type=_assignment,
        metavar="NAME=VALUE",
        default=[],
        help="any notebook parameter that the gallery lists, such as q=0.1 or thetas=0.3,0.6",
        **many,
    )


def run(options: Namespace) -> None:
    from gtlib.figures import make_figures  # papermill is slow to import
    from gtlib.figures.runner import NotebookError

    changes = dict(options.set) | ({"noise": options.noise} if options.noise else {})
    try:
        make_figures(options.output, options.only, changes)
    except NotebookError as error:
        raise ValueError(error) from None
    print(f"See {options.output / 'README.md'}")


def _assignment(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"expected NAME=VALUE, got {text!r}")
    try:
        return name, ast.literal_eval(value)
    except (ValueError, SyntaxError):
        return name, value
