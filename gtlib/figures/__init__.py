"""`gtlib figures`: run the notebooks that draw the figures, and publish what they write."""

import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gtlib.figures import gallery
from gtlib.figures.catalogue import CATALOGUE, Entry
from gtlib.figures.runner import defaults, execute
from gtlib.files import write_atomically
from gtlib.studies import channel_of


def make_figures(output: Path, only: Sequence[int] | None, changes: dict[str, Any]) -> None:
    """Write the chosen figures and the gallery into `output`.

    Each of `changes` replaces a parameter in the notebooks that have it. A notebook works in a
    scratch folder, and its files move to `output` only once it has finished.
    """
    numbers = {entry.number for entry in CATALOGUE}
    if unknown := set(only or []) - numbers:
        raise ValueError(f"there is no figure {min(unknown)}: they run from 1 to {max(numbers)}")
    entries = [entry for entry in CATALOGUE if not only or entry.number in only]
    parameters = _parameters(entries, changes)
    sections = gallery.read(output)
    output.mkdir(parents=True, exist_ok=True)

    for count, (entry, values) in enumerate(zip(entries, parameters, strict=True), start=1):
        started = time.perf_counter()
        print(f"[{count:2}/{len(entries)}] {entry.stem:32}", end="", file=sys.stderr, flush=True)
        try:
            with tempfile.TemporaryDirectory() as scratch:
                execute(entry.notebook, values | {"output": entry.stem}, Path(scratch))
                files = {path.name: path.read_bytes() for path in Path(scratch).glob("fig*")}
        finally:
            print(f"{time.perf_counter() - started:5.1f} s", file=sys.stderr)
        for name, data in files.items():
            write_atomically(output / name, data)
        sections[entry.number] = gallery.section(entry, values, list(files), output)
        gallery.write(output, sections)


def _parameters(entries: list[Entry], changes: dict[str, Any]) -> list[dict[str, Any]]:
    """Each figure's parameters, checked before anything runs: papermill only warns."""
    parameters = [defaults(entry.notebook) | entry.parameters for entry in entries]
    for values in parameters:
        del values["output"]
    # Which channels a figure shows is part of what it is, and of its file name.
    known = sorted({name for values in parameters for name in values} - {"family", "families"})
    for name, value in changes.items():
        if name not in known:
            raise ValueError(
                f"{name!r} is not a parameter of the chosen figures; "
                f"they have: {', '.join(known) or 'none'}"
            )
        for values in parameters:
            if name in values:
                values[name] = _like(values[name], value, name)
    for values in parameters:
        for family in values.get("families", [values.get("family", "bsc")]):
            for level in values.get("noise", []):
                channel_of(family, level)
    return parameters


def _like(default: Any, value: Any, name: str) -> Any:
    """Every parameter that can be set is a number or a list of numbers."""
    numbers = list(value) if isinstance(value, list | tuple) else [value]
    many = isinstance(default, list)
    if not all(type(x) in (int, float) for x in numbers) or not (many or len(numbers) == 1):
        kind = "a list of numbers" if many else "a number"
        raise ValueError(f"{name} must be {kind}, such as {default}, got {value!r}")
    return numbers if many else numbers[0]
