"""Where the notebooks are, and how to write files whole or not at all."""

import csv
import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

PathLike = str | os.PathLike[str]

_PACKAGE = Path(__file__).parent
# A wheel has the notebooks inside the package; a checkout has them beside it.
NOTEBOOKS = (_PACKAGE if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent) / "notebooks"

_FORMULA = ("=", "+", "-", "@")  # how a cell starts that a spreadsheet would evaluate


def write_atomically(path: PathLike, data: bytes) -> None:
    target = Path(path).resolve()
    check_writable(path)
    if target.exists() and not target.is_file():  # a pipe or device cannot be swapped out
        Path(path).write_bytes(data)
        return
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def check_writable(path: PathLike) -> None:
    """Refuse a hopeless output path before any long work is done."""
    if Path(path).is_dir():
        raise ValueError(f"cannot write {path}: it is a folder")
    if not Path(path).parent.is_dir():
        raise ValueError(f"cannot write {path}: there is no folder {Path(path).parent}")


def write_table(path: PathLike, rows: Iterable[Sequence[Any]]) -> None:
    """Write CSV, or a workbook if the path ends in .xlsx. Either way, no text becomes a formula."""
    if str(path).lower().endswith(".xlsx"):
        write_atomically(path, _workbook_bytes(rows))
        return
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [
            f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA) else cell
            for cell in row
        ]
        for row in rows
    )
    write_atomically(path, text.getvalue().encode())


def _workbook_bytes(rows: Iterable[Sequence[Any]]) -> bytes:
    from openpyxl import Workbook  # slow to import

    book, data = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in book.active.rows:
        for cell in cells:
            if isinstance(cell.value, str):
                cell.data_type = "s"
    book.save(data)
    return data.getvalue()
