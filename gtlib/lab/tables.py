"""Turn a text file or workbook into rows of trimmed strings, whatever way it was saved."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from gtlib.files import PathLike

MAX_BYTES = 20_000_000  # of a file, and of a workbook once unpacked
MAX_ROWS = 1_000_000
MAX_CELLS = 5_000_000

_PADDING = " \t\r\n\xa0\u202f\u3000\u200b\ufeff\x1a"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Row(NamedTuple):
    line: int
    cells: list[str]  # without empty cells at the end


@dataclass(frozen=True)
class Table:
    """The rows that are not blank. `separator` is "" if none was found, and None in a workbook."""

    path: str
    rows: list[Row]
    separator: str | None
    remarks: list[str]

    def error(self, cause: str, row: Row | None = None) -> ValueError:
        return ValueError(f"{self.path}{f', line {row.line}' if row else ''}: {cause}")


def read_table(path: PathLike, encoding: str | None = None, sheet: str | None = None) -> Table:
    with Path(path).open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    remarks: list[str] = []
    try:
        if len(data) > MAX_BYTES:
            raise ValueError(f"the file is too large: the limit is {MAX_BYTES // 10**6} MB")
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise ValueError("an .xls or password-protected workbook: save it as .xlsx or CSV")
        if data.startswith(b"PK\x03\x04"):
            separator, rows = None, _workbook_rows(data, sheet)
        else:
            separator, rows = _text_rows(_decoded(data, encoding, remarks))
        if not rows:
            raise ValueError("the file is empty")
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None
    # A table need not start in the first column, even under a title that does.
    wide = [row.cells for row in rows if len(row.cells) > 1]
    indent = min((next(i for i, cell in enumerate(cells) if cell) for cells in wide), default=0)
    if indent and len(wide) > len(rows) / 2:
        rows = [Row(line, cells[indent:] or cells[-1:]) for line, cells in rows]
    return Table(str(path), rows, separator, remarks)


def number(cell: str) -> float | None:
    """The value of a cell such as 29.88, 29,88 or 1.0e+00, or None."""
    text = unicodedata.normalize("NFKC", cell).removeprefix("'")
    is_number = re.fullmatch(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?", text)
    return float(text.replace(",", ".")) if is_number else None


def shape(cell: str) -> str:
    """What kind of name a cell is: P7 and Pool12 are both "a9". Titles differ from data in this."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "a", cell))


def skipped(rows: list[Row]) -> list[str]:
    """A remark on the lines above the data, so that nothing is dropped unsaid."""
    lines = ", ".join(str(row.line) for row in rows)
    return [f"line{'s' * (len(rows) > 1)} {lines} taken as a heading"] if rows else []


def _decoded(data: bytes, encoding: str | None, remarks: list[str]) -> str:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not marked and data[:2000].count(0) > len(data[:2000]) / 4:
        marked = "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    try:
        text = data.decode(marked or encoding or "utf-8")
    except LookupError:
        raise ValueError(f"--encoding {encoding!r} is unknown: try utf-8 or cp1252") from None
    except UnicodeDecodeError:
        if marked or encoding:
            raise ValueError(f"the file is not valid {marked or encoding} text") from None
        # Western text has no long runs of accents, and no pairs of bytes that spell UTF-8.
        if re.search(b"[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]", data):
            raise ValueError(
                "neither UTF-8 nor Western European text: give --encoding, such as cp1251 or gbk"
            ) from None
        text = data.decode("latin-1" if re.search(b"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252")
        remarks.append("not UTF-8, so read as Western European; see --encoding")
    if re.search("[\x00-\x08\x0e-\x19]", text):
        raise ValueError("neither text nor an .xlsx workbook")
    return re.sub("\r\r\n|\r\n|\r", "\n", text).removeprefix("\ufeff")


def _text_rows(text: str) -> tuple[str, list[Row]]:
    if declared := re.match(r'"?sep=(.)"?[^\w\n]*\n', text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text)
    lines = io.StringIO(text)
    reader = csv.reader(lines, delimiter=separator or "\x1f", skipinitialspace=True)
    rows = _trimmed((reader.line_num, cells) for cells in reader)
    if text.count('"') % 2 and any("\n" in cell for row in rows for cell in row.cells):
        raise ValueError("a quotation mark is never closed")
    return separator, rows


def _separator(text: str) -> str:
    """The first of tab, semicolon, bar and comma that is common: a comma may be a decimal one."""
    unquoted = re.sub(r'"[^"\n]*"', "x", text)
    lines = [line.strip(" \t") for line in unquoted.split("\n", 2000)[:2000] if line.strip()]
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;|,"}
    most = max(counts.values())
    # Numbers that are parted by spaces may still have decimal commas, or a title with commas.
    spaced = sum(bool(re.fullmatch(r"(\S*[^\s,;|] +)+[\d.,eE+]+", line)) for line in lines)
    if not most or (most <= 2 and spaced > len(lines) / 2 >= most):
        return ""
    if all(re.search(r"(^| )[01],0+ +[01],0+$", line) for line in lines[-2:]):
        return ""
    return next(mark for mark, count in counts.items() if count > most / 2)


def _trimmed(lines: Iterable[tuple[int, list[str]]]) -> list[Row]:
    rows, size = [], 0
    for line, raw in lines:
        size += len(raw)
        if size > MAX_CELLS or line > MAX_ROWS:
            raise ValueError(
                f"the table is too large: the limit is {MAX_CELLS:,} cells in {MAX_ROWS:,} rows "
                "(a list of pool and sample pairs is far smaller than a matrix)"
            )
        cells = [cell.strip(_PADDING) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(line, cells))
    return rows


def _workbook_rows(data: bytes, sheet: str | None) -> list[Row]:
    from openpyxl import load_workbook  # slow to import

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise ValueError(f"too large: the limit is {MAX_BYTES // 10**6} MB once unpacked")
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            values, formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=cached)
                for cached in (True, False)
            )
            sheets = {
                page.title: _trimmed(_sheet_lines(page, formulas[page.title]))
                for page in values.worksheets
                if page.title == sheet or (sheet is None and page.sheet_state == "visible")
            }
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError, EOFError, TypeError) as error:
        raise ValueError(f"not a readable .xlsx workbook ({error})") from None
    filled = [rows for rows in sheets.values() if rows]
    if len(filled) > 1 or not sheets:
        raise ValueError(
            f"the workbook has the sheets {', '.join(map(repr, values.sheetnames))}: "
            "name one with --design-sheet or --results-sheet"
        )
    return filled[0] if filled else []


def _sheet_lines(values: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    for page in (values, formulas):
        page.reset_dimensions()  # some programs record a wrong size
    for line, rows in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        # A name such as =A1 has no stored value, only its text.
        pairs = zip(*rows, strict=True)
        yield line, [_as_shown(raw if cell.value is None else cell) for cell, raw in pairs]


def _as_shown(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float) and float(value).is_integer():
        digits = cell.number_format  # 7 in the format 000 is the name 007
        return str(int(value)).zfill(len(digits) if set(digits) == {"0"} else 0)
    return "" if value is None else str(value)
