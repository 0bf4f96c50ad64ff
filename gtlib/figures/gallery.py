"""The README.md that ties each figure in a folder to the paper, its notebook and parameters."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from gtlib.figures.catalogue import Entry
from gtlib.files import check_writable, write_atomically

_TITLE = "# Figures\n\nWritten by `gtlib figures`"
_OPENING = f"""{_TITLE}; do not edit. Figures 1 to 8 are those of arXiv:2007.01376,
with axes and noise levels of our own choosing. The others go beyond the paper.
"""


def add(folder: Path, entry: Entry, parameters: dict[str, Any], files: dict[str, bytes]) -> None:
    """Write a figure's files and its section, and keep what other runs have added meanwhile."""
    with _locked(folder):
        sections = read(folder) | {entry.number: _section(entry, parameters, list(files), folder)}
        text = "\n".join([_OPENING, *(sections[number] for number in sorted(sections))])
        files = files | {"README.md": text.encode()}
        for name in files:
            check_writable(folder / name)
        for name, data in files.items():
            write_atomically(folder / name, data)


def read(folder: Path) -> dict[int, str]:
    """The sections already there, which a run of only some figures must keep."""
    path = folder / "README.md"
    text = path.read_text("utf-8", "replace") if path.exists() else _OPENING
    if not text.startswith(_TITLE):
        raise ValueError(
            f"{path} is not a gtlib gallery and would be lost: choose another --output"
        )
    found = re.finditer(r"^## Figure (\d+)\..*?(?=\n## |\Z)", text, re.MULTILINE | re.DOTALL)
    return {int(match[1]): match[0] for match in found}


def _section(entry: Entry, parameters: dict[str, Any], files: list[str], folder: Path) -> str:
    path = f"../notebooks/{entry.notebook}.ipynb"  # is there only in a checkout
    notebook = f"[{entry.notebook}]({path})" if (folder / path).exists() else entry.notebook
    values = ", ".join(f"`{name}={value!r}`" for name, value in parameters.items())
    links = ", ".join(f"[{name.rpartition('.')[2].upper()}]({name})" for name in sorted(files))
    return (
        f"## Figure {entry.number}. {entry.title}\n\n"
        f"![{entry.title}]({entry.stem}.png)\n\n"
        f"- In the paper: {entry.place}\n"
        f"- Notebook: {notebook}\n"
        f"- Parameters: {values or 'none'}\n"
        f"- Files: {links}\n"
    )


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Wait until no other run is writing into the folder, where the system can lock one."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):  # Windows cannot, nor can some network drives
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
