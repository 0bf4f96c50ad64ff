"""Read a lab's list of sample names."""

import re
from pathlib import Path

from gtlib.checks import printable
from gtlib.files import PathLike
from gtlib.lab.cells import MAX_BYTES, read_table
from gtlib.lab.cells.table import Row, Table
from gtlib.lab.cells.text import decoded
from gtlib.lab.spelling import is_damaged
from gtlib.lab.vocabulary import LABEL, role

# What a spreadsheet leaves of a name that it took for a date.
_DATE = r"\d{4}-\d\d-\d\d 00:00:00|\d\d?-(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"


def read_sample_list(path: PathLike) -> tuple[list[str], str]:
    """The names, from one a line or from a table's column, and a sentence on what was read."""
    try:
        table = _table(path)
    except ValueError as error:
        # The reader's advice is to give an option of gtlib decode, which gtlib plan does not have.
        if re.search("--encoding|--design-sheet", str(error)):
            raise ValueError(f"{path}: save it as UTF-8, or as .xlsx with one sheet") from None
        raise
    if len(table.rows) < 2:
        raise table.error("it names only one sample, or none: put each name on a line of its own")
    column, is_headed = _column(table)
    rows = table.rows[1:] if is_headed else table.rows
    lines: dict[str, int] = {}
    for row in rows:
        name = row.cells[column] if column < len(row.cells) else ""
        if not name or printable(name) != name:
            raise table.error(f"a name must be one line of text, got {name!r}", row)
        if is_damaged(name) or re.fullmatch(_DATE, name, re.IGNORECASE):
            raise table.error(f"a spreadsheet seems to have damaged {name!r}: retype it", row)
        if name in lines:
            raise table.error(f"{name!r} is also in line {lines[name]}: names must differ", row)
        lines[name] = row.line
    names = list(lines)
    heading = f" under the heading {table.rows[0].cells[column]!r}" if is_headed else ""
    return names, f"Read {len(names):,} samples{heading}, from {names[0]!r} to {names[-1]!r}."


def _table(path: PathLike) -> Table:
    """Only a spreadsheet, or text with tabs, has columns. Elsewhere a comma is part of a name."""
    if Path(path).suffix.lower() in (".csv", ".tsv", ".xlsx"):
        return read_table(path)
    if Path(path).stat().st_size > MAX_BYTES:
        raise ValueError(f"{path}: the file is too large: the limit is {MAX_BYTES // 10**6} MB")
    lines = decoded(Path(path).read_bytes(), None, []).split("\n")
    cells = [[cell.strip() for cell in line.rstrip().split("\t")] for line in lines]
    rows = [Row(line, row) for line, row in enumerate(cells, start=1) if any(row)]
    return Table(str(path), rows, "\t", [])


def _column(table: Table) -> tuple[int, bool]:
    """Which column has the names, and whether the first line is a heading."""
    first, *rest = table.rows
    roles = list(map(role, first.cells))
    kind = "sample" if "sample" in roles else "name"
    wide = next((row for row in table.rows if len(row.cells) > 1), None)
    if roles.count(kind) == 1 and wide in (None, first):
        return roles.index(kind), True
    if heading := next((row for row in rest if "sample" in map(role, row.cells)), None):
        raise table.error("this looks like a heading: delete the lines above it", heading)
    if wide:
        raise table.error("there are several columns: head exactly one of them 'sample'", wide)
    numbered = sum(bool(re.search(r"\d", row.cells[0])) for row in rest)
    is_unlike = not re.search(r"\d", first.cells[0]) and numbered > 0.8 * len(rest)
    if is_unlike or (LABEL.search(first.cells[0]) and not LABEL.search(rest[0].cells[0])):
        raise table.error(
            f"{first.cells[0]!r} may be a heading or a sample. If it is a heading, change it to "
            "'sample'. If it is a sample, add the line 'sample' above it",
            first,
        )
    return 0, False
