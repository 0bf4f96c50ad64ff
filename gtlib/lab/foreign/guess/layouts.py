"""Every way in which a file can be read as a design."""

import re
from dataclasses import replace
from itertools import pairwise

from gtlib.lab.cells.table import Row, Table
from gtlib.lab.foreign.guess.finder import (
    find_table,
    later_rows,
    main_section,
    sections,
    without_strays,
)
from gtlib.lab.foreign.guess.lists import heading_score, list_readings, names_both
from gtlib.lab.foreign.guess.matrices import is_matrix, matrix_readings
from gtlib.lab.foreign.guess.members import tidied
from gtlib.lab.foreign.guess.reading import MATRIX_LAYOUTS, Line, Options, Reading, list_reading
from gtlib.lab.spelling import first_repeat, pool_key, split_at_spaces, stem
from gtlib.lab.vocabulary import FAILED_SECTION, role, word


def all_readings(table: Table, options: Options) -> list[Reading]:
    table, failed = _with_failed_transfers(table)
    table = replace(table, rows=_split(table))
    if options.layout:
        as_matrix = options.layout in MATRIX_LAYOUTS
    else:
        as_matrix = is_matrix(table.rows) and not _is_headed_as_a_list(table.rows)
    if as_matrix:
        readings = matrix_readings(table, options)
    else:
        readings = _array(table, options) or list_readings(table, options, failed)
    return [reading for reading in readings if options.layout in (None, reading.layout)]


def _with_failed_transfers(whole: Table) -> tuple[Table, set[int]]:
    """An Echo lists them in a section of their own. Their samples still need a call."""
    table = main_section(whole, heading_score)
    for i, rows in sections(whole.rows).items():
        is_exceptions = i >= 0 and word(whole.rows[i].text[1:-1]) == FAILED_SECTION
        if is_exceptions and rows and rows[0].cells == table.rows[0].cells:
            failed = [row for row in rows[1:] if len(row.cells) > 2]
            lines = {row.line for row in failed}
            others = [row for row in table.rows[1:] if row.line not in lines]
            aside = [row for row in table.aside if row.line not in lines]
            return replace(table, rows=[table.rows[0], *failed, *others], aside=aside), lines
    return table, set()


def _split(table: Table) -> list[Row]:
    """The rows with the cells that no separator shows, as in "1 0 1", "101" or "P1: S1, S2"."""
    rows = table.rows
    if table.separator == "":
        rows = _unwrapped(table)
        split = split_at_spaces([row.cells[0] for row in rows])
        if all(re.fullmatch("[01]{3,}", row.cells[0]) for row in rows[1:] or rows):
            split = [list(cells[0]) if cells[0].isdigit() else cells for cells in split]
        return [Row(row.line, cells) for row, cells in zip(rows, split, strict=True)]
    if 2 * sum(": " in row.cells[0] for row in rows) <= len(rows):
        return rows
    return [Row(n, [*re.split("(?<=:) +", first, maxsplit=1), *rest]) for n, (first, *rest) in rows]


def _unwrapped(table: Table) -> list[Row]:
    """MATLAB prints a wide matrix in blocks, each under a line such as "Columns 7 through 9"."""
    rows = table.rows
    tops = [i for i, r in enumerate(rows) if re.fullmatch(r"Columns? \d+( \w+ \d+)?", r.cells[0])]
    if len(tops) < 2:
        return rows
    blocks = [rows[a + 1 : b] for a, b in pairwise([*tops, len(rows)])]
    if len(set(map(len, blocks))) > 1:
        raise table.error("the blocks of columns have different numbers of rows", rows[tops[1]])
    whole = zip(*blocks, strict=True)
    return rows[: tops[0]] + [Row(w[0].line, [" ".join(r.cells[0] for r in w)]) for w in whole]


def _is_headed_as_a_list(rows: list[Row]) -> bool:
    """A list may have columns of zeros and ones too, such as a worklist's offsets."""
    for row in filter(heading_score, rows[:100]):
        names = [cell for cell in row.cells if role(cell) in (None, "nth pool", "nth sample")]
        if len(names) < 2 or (names_both(row) and first_repeat(r.cells[0] for r in rows)):
            return True
    return False


def _is_array(top: Row, below: list[Row], options: Options) -> bool:
    """The classic array looks like a list of pools, so its headings must be known as pools too."""
    body = [row for row in below if row.cells[0] and row.cells[2:]]
    down, across = [row.cells[0] for row in body], top.cells[1:]
    if len(body) < 2 or first_repeat(cell for row in body for cell in row.cells[1:] if cell):
        return False
    rows, columns = set(map(pool_key, down)), set(map(pool_key, across))
    if rows & columns or not all(across) or stem(top.cells[0]) == stem(down[0]):
        return False
    is_told = not top.cells[0] and stem(down[0]) == stem(across[0]) != stem(body[0].cells[1])
    is_tested = any(names & rows and names & columns for names in options.tested)
    return options.layout == "array" if options.layout else is_told or is_tested


def _array(table: Table, options: Options) -> list[Reading]:
    width = max(len(row.cells) for row in later_rows(table.rows))
    top = next(row for row in table.rows if len(row.cells) >= width)
    if width < 3 or not _is_array(top, [row for row in table.rows if row > top], options):
        return []
    table = find_table(table, lambda row: row is top, bool, bool).without_ignored_columns()
    table = without_strays(table, lambda row: len(row.cells) > 2)
    for row in (row for row in table.rows if len(row.cells) > len(top.cells) or not row.cells[0]):
        raise table.error("each sample of an array needs a pool above it and one to its left", row)
    lines = [Line(row, row.cells[0], list(filter(None, row.cells[1:]))) for row in table.rows]
    lines += [Line(top, c.heading, list(filter(None, c.cells))) for c in table.columns[1:]]
    remarks: list[str] = []
    lines = tidied(table, lines, "names", False, remarks)
    return [list_reading(table, lines, "array", remarks, True)]
