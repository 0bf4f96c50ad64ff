"""Write a table as CSV or as a workbook, but never over a screen workbook."""

import io
import zipfile
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from gtlib.files import PathLike, blaming, check_writable, write_atomically, write_csv

MAX_SHEET_ROWS, MAX_SHEET_COLUMNS = 1_048_576, 16_384


def is_workbook(path: PathLike) -> bool:
    return str(path).lower().endswith(".xlsx")


def is_screen_workbook(path: PathLike) -> bool:
    """Whether a file has the three sheets of a screen workbook, whatever they hold."""
    if not Path(path).is_file():  # looking into a pipe would use it up
        return False
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as index:
            names = index.read(1_000_000).decode(errors="replace")
    except Exception:  # a damaged file can raise almost any kind
        return False
    return all(f'name="{title}"' in names for title in ("Pools", "Results", "Assay"))


def check_table_path(path: PathLike) -> None:
    """No table replaces a screen workbook, which may be a lab's only record of its screen."""
    check_writable(path)
    if is_screen_workbook(path):
        raise ValueError(f"will not write over {path}: it is a screen workbook")


def write_table(path: PathLike, rows: Iterable[Sequence[Any]]) -> None:
    """Write CSV, or a workbook if the path ends in .xlsx. Either way, no text becomes a formula."""
    check_table_path(path)
    if is_workbook(path):
        with blaming(path):  # the sheet passes through a temporary file
            data = _workbook_bytes(path, list(rows))
        write_atomically(path, data)
    else:
        write_csv(path, rows)


def _workbook_bytes(path: PathLike, rows: list[Sequence[Any]]) -> bytes:
    from openpyxl import Workbook  # slow to import
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.utils import get_column_letter

    width = max(map(len, rows), default=0)
    if len(rows) > MAX_SHEET_ROWS or width > MAX_SHEET_COLUMNS:
        raise ValueError(
            f"cannot write {path}: a sheet holds {MAX_SHEET_ROWS:,} rows of "
            f"{MAX_SHEET_COLUMNS:,} columns. Write CSV instead"
        )
    for cell in chain.from_iterable(rows):
        if isinstance(cell, str) and ILLEGAL_CHARACTERS_RE.search(cell):
            raise ValueError(
                f"cannot write {path}: a sheet cannot hold {cell!r}. Write CSV instead"
            )
    book, data = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet("Sheet")
    # A streamed sheet does not record its size by itself, and readers would have to measure it.
    sheet.calculate_dimension = lambda: f"A1:{get_column_letter(width or 1)}{len(rows) or 1}"

    def as_text(value: str) -> Any:
        cell = WriteOnlyCell(sheet, value)
        cell.data_type = "s"
        return cell

    for row in rows:
        sheet.append([as_text(x) if isinstance(x, str) and x[:1] in "=#" else x for x in row])
    book.save(data)
    return data.getvalue()
