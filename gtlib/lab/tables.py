"""Write a table as CSV or as a workbook, but never over a screen workbook, and never lose one."""

import io
import os
import sys
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain, count, zip_longest
from pathlib import Path
from textwrap import wrap
from typing import Any

from gtlib.checks import printable
from gtlib.files import PathLike, blaming, check_writable, copy_access, csv_bytes, write_atomically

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


def write_table(
    path: PathLike, rows: Iterable[Sequence[Any]], report: Sequence[str] = (), header: str = ""
) -> None:
    """Write CSV, or a workbook if the path ends in .xlsx. Either way, no text becomes a formula.

    A workbook gets the lines of a `report` on a second sheet, and a `header` on each printed page
    of the first.
    """
    check_table_path(path)
    with blaming(path):  # a sheet passes through a temporary file
        if is_workbook(path):
            data = _workbook_bytes(path, list(rows), report, header)
        else:
            data = csv_bytes(rows)
    replace_keeping_workbook(path, data)


def replace_keeping_workbook(path: PathLike, data: bytes) -> None:
    """Write a file. If that replaces an .xlsx with other content, keep the old one, and say so.

    No rule can tell what work a lab has put into a workbook, so none is ever lost.
    """
    target, copy = Path(path).resolve(), None
    check_writable(path)
    if (is_workbook(path) or is_workbook(target)) and target.is_file() and target.stat().st_size:
        with blaming(path):
            if _content(old := target.read_bytes()) != _content(data):
                copy = _numbered_copy(target, old)
    try:
        write_atomically(path, data)
    except (OSError, ValueError):  # the old file is still in its place
        if copy:
            copy.unlink()
        raise
    if copy:
        shown = copy if Path(path).is_symlink() else Path(path).with_name(copy.name)
        print(printable(f"gtlib: note: kept the old {path} as {shown}"), file=sys.stderr)


def _content(data: bytes) -> object:
    """What a workbook holds, without the time at which it was saved."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [part for part in archive.infolist() if part.filename != "docProps/core.xml"]
            return {part.filename: (part.file_size, part.CRC) for part in parts}
    except Exception:  # a damaged file can raise almost any kind
        return data


def _numbered_copy(target: Path, data: bytes) -> Path:
    """Copy screen.xlsx to the first free name of screen.1.xlsx, screen.2.xlsx and so on."""
    for number in count(1):
        copy = target.with_name(f"{target.stem}.{number}{target.suffix}")
        with suppress(FileExistsError):
            copy.touch(0o600, exist_ok=False)  # a private file must never be readable
            break
    try:
        copy.write_bytes(data)
        os.utime(copy, ns=(target.stat().st_atime_ns, target.stat().st_mtime_ns))
        copy_access(target, copy)
    except BaseException:
        copy.unlink()
        raise
    return copy


def column_width(values: Iterable[Any]) -> float:
    """A width, in digits, at which no value is clipped. Some letters take up to two digits."""

    def width(text: str) -> float:
        return sum(
            2 if c in "MWmw@%" or not c.isascii() else 1.4 if c.isupper() else 1 for c in text
        )

    texts = {str(value) for value in values if value is not None}
    return min(3 + 1.1 * max(map(width, texts), default=0), 255)


def fit_to_page(sheet: Any) -> None:
    """Print all the columns of a line on one page."""
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0


def add_text_sheet(book: Any, title: str, lines: Iterable[str]) -> None:
    """A sheet with a line of text in each row, which shows and prints it whole."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font

    sheet = book.create_sheet(title)
    sheet.column_dimensions["A"].width, sheet.page_setup.orientation = 90, "landscape"
    # Not every spreadsheet makes a row as high as its text, and none higher than 409 points.
    parts = (part for line in lines for part in wrap(printable(line), 1800))
    for row, text in enumerate(parts, start=1):
        sheet.row_dimensions[row].height = 2 + 13 * len(wrap(text, 75))
        cell = WriteOnlyCell(sheet, text)
        cell.data_type, cell.alignment = "s", Alignment(wrap_text=True, vertical="top")
        cell.font = Font(name="Courier New", size=10)  # a report is aligned by spaces
        sheet.append([cell])


def _workbook_bytes(
    path: PathLike, rows: list[Sequence[Any]], report: Sequence[str], header: str
) -> bytes:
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
    for place, column in enumerate(zip_longest(*rows), start=1):
        sheet.column_dimensions[get_column_letter(place)].width = column_width(set(column))

    def as_text(value: str) -> Any:
        cell = WriteOnlyCell(sheet, value)
        cell.data_type = "s"
        return cell

    sheet.print_title_rows, sheet.print_options.gridLines = "1:1", True
    sheet.HeaderFooter.oddHeader.center.text = header or None
    if report:  # the calls. A design's matrix is too wide for one page
        fit_to_page(sheet)
    for row in rows:
        sheet.append([as_text(x) if isinstance(x, str) and x[:1] in "=#" else x for x in row])
    if report:
        add_text_sheet(book, "Report", report)
    book.save(data)
    return data.getvalue()
