"""The `gtlib` command. A user's mistake is one line on standard error and exit status 2."""

import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from gtlib.checks import one_line
from gtlib.cli import bound, decode, figures, plan, simulate
from gtlib.cli.compiling import announce_compiling
from gtlib.cli.interrupts import Deadline
from gtlib.cli.options import Parser

COMMANDS = {
    "figures": figures,
    "bound": bound,
    "simulate": simulate,
    "plan": plan,
    "decode": decode,
}


def main(argv: Sequence[str] | None = None) -> int:
    deadline = Deadline()
    parser = Parser(prog="gtlib", description="Noisy group testing, after arXiv:2007.01376.")
    parser.add_argument("--version", action="version", version=f"gtlib {version('gtlib')}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in COMMANDS.items():
        module.add_options(
            commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        )
    if hasattr(sys.stdout, "reconfigure"):  # a sample's name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        options = parser.parse_args(argv)
        # A program that calls main keeps its process; `figures` must live to stop its notebooks.
        if argv is None and options.command != "figures":
            deadline.watch()
        if argv is None and not getattr(options, "quiet", False):
            announce_compiling()
        COMMANDS[options.command].run(options)
        sys.stdout.flush()
        for note in getattr(options, "notes", []):  # last, so that a mistake is still one line
            print(f"gtlib: note: {note}", file=sys.stderr)
    except KeyboardInterrupt as stop:
        return deadline.end(130, f"gtlib: interrupted {stop}".rstrip())
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError, MemoryError) as error:
        return deadline.end(2, f"gtlib: error: {one_line(error) or 'out of memory'}")
    except RuntimeError as error:
        if "can't start new thread" not in str(error):
            raise
        return deadline.end(2, "gtlib: error: the system allows no more threads: lower --workers")
    return 0
