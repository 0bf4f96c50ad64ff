"""Read a design that is a matrix of 0 and 1, or of marks and empty cells."""

import re
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from itertools import chain, zip_longest

import numpy as np
from numpy.typing import NDArray

from gtlib.lab.cells.table import Row, Table
from gtlib.lab.foreign.guess.finder import find_table, name_or_remark, without_strays
from gtlib.lab.foreign.guess.reading import Options, Reading, kind_of_first
from gtlib.lab.spelling import (
    first_repeat,
    has_digit,
    heading_kind,
    number,
    numbered,
    stem,
    unspaced,
)
from gtlib.lab.vocabulary import IN_POOL, NAMING, NOT_IN_POOL, REMARK, role, word

EMPTY, OTHER = 2, 3  # what a cell is, besides 0 and 1
Codes = NDArray[np.int8]


@lru_cache(maxsize=1024)
def _code(cell: str) -> int:
    if word(cell) in IN_POOL or number(cell) == 1:
        return 1
    return 0 if word(cell) in NOT_IN_POOL or number(cell) == 0 else OTHER if cell else EMPTY


def is_matrix(rows: list[Row]) -> bool:
    """A list names each pool once in a line, so it is never made of zeros and ones."""
    wide = [row.cells[1:] for row in rows[-200:] if len(row.cells) > 1]
    body = [codes for cells in wide if min(codes := list(map(_code, cells))) < EMPTY]
    if len(body) < min(3, max(1, len(wide) / 2)):
        return False
    total = Counter(chain.from_iterable(body))
    if not any(EMPTY in codes or max(codes.count(0), codes.count(1)) > 1 for codes in body):
        # So narrow a matrix could also be a list of pools that are called 0 and 1.
        is_named = all(role(cell) is None and "#" in stem(cell) != "#" for cell in wide[0])
        is_pure = all(_code(cell) < EMPTY for cells in wide[1:] for cell in cells)
        return is_pure and not total[OTHER] and (total[0] > 0 or is_named)
    columns = map(Counter, zip_longest(*body, fillvalue=EMPTY))
    varied = [bool(c[1] and c[0] + c[EMPTY] and c[OTHER] <= 2) for c in columns]
    return total[0] + total[1] > total[OTHER] or 2 * sum(varied) > len(varied)


def matrix_readings(table: Table, options: Options) -> list[Reading]:
    """The matrix both ways round."""
    table = _find_matrix(table)
    codes = np.full((len(table.rows), table.width), EMPTY, np.int8)
    for i, row in enumerate(table.rows):
        codes[i, : len(row.cells)] = list(map(_code, row.cells))
    names_at, said = _place_of_names(table, codes, options)
    totals = _total_rows(table.rows, codes, names_at)
    whole, table, codes = table, table.setting_aside(totals), np.delete(codes, list(totals), 0)
    places = _entry_columns(table, codes, names_at, options.result_heading)
    is_one = _entries(table, codes, places)
    for row in table.aside:
        if row in whole.rows or (role(row.cells[0]) == "total" and row.cells[2:]):
            _check_totals(table, row, places, is_one.sum(axis=0))

    down = numbered(len(codes)) if names_at is None else table.column(names_at).cells
    across = list(map(table.heading.at, places)) if table.heading.cells else numbered(len(places))
    _check_names(table, across, [table.heading] * len(across))
    _check_names(table, down, table.rows)
    corner = "" if names_at is None else re.split(r"[\\/]", table.heading.at(names_at))[0]
    said = said or kind_of_first(down, across, corner)
    others = sorted(set(np.flatnonzero((codes != EMPTY).any(axis=0))) - {names_at, *places})
    unused = tuple(map(table.column, map(int, others)))
    in_row, in_column = np.nonzero(is_one)
    lines = np.array([row.line for row in table.rows])[in_row]

    def reading(of_rows: str, of_columns: str) -> Reading:
        told = [] if names_at is None else [f"{of_rows}s from column {names_at + 1}"]
        if table.heading.cells:
            told.append(f"{of_columns}s from line {table.heading.line}")
        sides = {of_rows: (down, in_row), of_columns: (across, in_column)}
        (pools, a), (samples, x) = sides["pool"], sides["sample"]
        layout, remarks = f"{of_rows}s-by-{of_columns}s", [", ".join(told)] if told else []
        transfers = np.array([lines, a, x])
        return Reading(
            layout, pools, samples, transfers, table, remarks, said == of_rows, True, unused
        )

    return [reading("pool", "sample"), reading("sample", "pool")]


def _is_row_of_names(row: Row, width: int, separator: str | None) -> bool:
    first, *rest = row.cells
    names = [cell for cell in rest if cell not in ("", "=")]  # MATLAB prints "A ="
    if len(row.cells) <= min(width - 2, width * 2 // 3) or 2 * len(names) < max(len(rest), 1):
        return False
    if separator == "" and not width - 1 <= len(row.cells) <= width:  # a title of many words
        return False
    bits = sum(_code(cell) < EMPTY for cell in names)
    is_distinct = len(set(rest)) == len(rest)
    if heading_kind(first) or (not first and is_distinct):
        return bits <= 2 or bits < 0.7 * len(names)
    is_count = rest[:2] == ["1", "2"] or rest[:3] == ["0", "1", "2"]
    return 2 * bits < len(names) or (is_count and is_distinct)


def _find_matrix(table: Table) -> Table:
    width = sorted(len(row.cells) for row in table.rows)[len(table.rows) * 3 // 4]

    def is_names(row: Row) -> bool:
        return _is_row_of_names(row, width, table.separator)

    def is_entries(row: Row) -> bool:
        return any(_code(cell) < EMPTY for cell in row.cells[1:]) and not is_names(row)

    found = find_table(table, lambda _: 0, is_names, is_entries)
    if not any(map(is_entries, found.rows)):
        raise table.error("not a matrix: no line is made of 0 and 1")
    for row in found.aside[len(table.aside) :]:
        is_wide = table.separator != "" and len(row.cells) > max(3, width / 2)
        is_empty_row = not found.heading.cells and stem(row.text) == stem(found.rows[0].cells[0])
        if (is_wide and row.cells != found.heading.cells) or is_empty_row:
            raise table.error(f"neither a title, {width} names, nor a row of 0 and 1", row)
    if _lacks_corner(found):
        found = replace(found, heading=Row(found.heading.line, ["", *found.heading.cells]))
    found = without_strays(found.without_ignored_columns(), is_entries)
    return found.setting_aside(_rows_about_others(found))


def _lacks_corner(table: Table) -> bool:
    """Whether the first name stands over the rows' names, as R writes it."""
    names = table.heading.cells
    if not table.heading.at(0) or role(names[0]) not in (None, "nth pool", "nth sample"):
        return False
    if table.width > len(names):
        return any(_code(row.at(len(names))) < EMPTY for row in table.rows)
    is_marked = not any(_code(cell) == 0 for row in table.rows for cell in row.cells)
    is_labelled = _code(table.rows[0].cells[0]) == OTHER
    return is_marked and is_labelled and "#" in stem(names[0]) == stem(names[1])


def _is_about_others(name: str) -> bool:
    """Among numbered names, Checked or Volume is no pool or sample, though it has entries."""
    return not has_digit(name) and (role(name) not in NAMING - {"well"} or bool(REMARK.match(name)))


def _rows_about_others(table: Table) -> set[int]:
    """Footers and checklists. Totals stay for now, to be checked against the entries."""
    rows, found = table.rows, set()
    is_numbered = 2 * sum(has_digit(row.cells[0]) for row in rows) > len(rows)
    has_zeros = any(_code(cell) == 0 for row in rows[:50] for cell in row.cells[1:])
    for i, row in enumerate(rows):
        name, codes = row.cells[0], list(map(_code, row.cells[1:]))
        if has_digit(name) or not name or role(name) == "total":
            continue
        if has_zeros:
            is_extra = not {0, 1}.intersection(codes)
        else:  # a row with a mark in every column is a checklist, not a pool
            is_extra = is_numbered and codes.count(1) >= table.width - 1
        if is_extra or (is_numbered and _is_about_others(name)):
            found.add(i)
        elif is_numbered and not has_zeros and row is rows[-1] and row.line > rows[i - 1].line + 1:
            raise name_or_remark(table, row, name)
    return found


def _place_of_names(table: Table, codes: Codes, options: Options) -> tuple[int | None, str | None]:
    """The column that names the rows, if any, and what an option says that they are."""
    if options.sample_column:
        return table.named("--sample-column", options.sample_column).place, "sample"
    if options.pool_column and not options.shared:
        return table.named("--pool-column", options.pool_column).place, "pool"
    heading, texts = table.heading.cells, (codes == OTHER).sum(axis=0)
    if headed := [j for j, cell in enumerate(heading[:4]) if heading_kind(cell) and texts[j]]:
        return headed[0], None
    is_corner = bool(heading) and (not heading[0] or bool(heading_kind(heading[0])))
    return (0 if is_corner or texts[0] > max(0, len(codes) - 3) / 2 else None), None


def _total_rows(rows: list[Row], codes: Codes, names_at: int | None) -> set[int]:
    """Rows that are called totals, or a last one that adds up the others."""
    names = ["" if names_at is None else row.at(names_at) for row in rows]
    sums = (codes[:-1] == 1).sum(axis=0)
    places = [j for j in range(codes.shape[1]) if j != names_at and OTHER not in codes[:-1, j]]
    adds_up = all(number(rows[-1].at(j) or "0") == sums[j] for j in places)
    is_plain = OTHER in codes[-1, places] or (names_at is not None and not names[-1])
    found = {len(rows) - 1} if adds_up and is_plain else set()
    for i, name in enumerate(names):
        # A sample may be called Sum, but then it has no place among numbered ones.
        is_called_so = not name[-1:].isdigit() and role(name) == "total"
        if is_called_so and (OTHER in codes[i, places] or has_digit(names[i - 1]) or len(name) > 4):
            found.add(i)
    return found if len(found) < len(rows) else set()


def _entry_columns(table: Table, codes: Codes, names_at: int | None, results: str) -> list[int]:
    """The columns of the matrix itself: not the names, totals, results or notes."""
    heading = table.heading
    bits, texts = (codes < EMPTY).sum(axis=0), (codes == OTHER).sum(axis=0)
    places = [j for j in range(table.width) if j != names_at]
    clean = [j for j in places if not texts[j]]
    series = Counter(stem(heading.at(j)) for j in clean if has_digit(heading.at(j)))
    is_numbered = 2 * series.total() > len(clean)
    ones = (codes[:, clean] == 1).sum(axis=1)

    def is_total(j: int) -> bool:
        return [number(row.at(j)) for row in table.rows] == list(
            ones - (codes[:, j] == 1) * (not texts[j])
        )

    def is_extra(j: int, name: str) -> bool:
        if not name and j < (names_at or 0):  # the row numbers that pandas writes
            return True
        if texts[j]:
            is_words = not any(map(number, table.column(j).cells))
            return (
                is_total(j)
                or _is_about_others(name)
                or (texts[j] > bits[j] and (is_words or bool(name)))
            )
        if not bits[j]:  # unless empty cells are zeros, it says nothing
            return bool(heading.cells) and (not name or is_numbered or role(name) == "note")
        if is_numbered and name.isalpha():
            is_checklist = 0 not in codes and (codes[:, j] == 1).all()
            if is_total(j) or is_checklist:
                return True
        return (
            name == results != ""
            or (is_numbered and _is_about_others(name))
            or (role(name) == "total" and is_total(j))
        )

    return [
        j
        for j in places
        if series[stem(heading.at(j))] > (not texts[j]) or not is_extra(j, heading.at(j))
    ]


def _entries(table: Table, codes: Codes, places: list[int]) -> NDArray[np.bool_]:
    """Where the ones are. An empty cell is a zero only in a matrix that writes no zeros."""
    rows, entries = table.rows, codes[:, places]
    if not places:
        raise table.error("not a matrix: no column is made of 0 and 1")
    # Spaces cannot show where a cell is empty, and without names an empty row or column is lost.
    is_whole = not table.indent and rows[-1].line - rows[0].line < len(rows) + len(table.aside)
    is_placed = table.separator not in ("", " ") and (is_whole or bool(table.heading.cells))
    wrong = entries == OTHER if is_placed and 0 not in entries else entries >= EMPTY
    for i, j in np.argwhere(wrong)[:1]:
        row, place = rows[i], places[j]
        if place >= len(row.cells):
            raise table.error(f"{len(row.cells)} cells, where others have {places[-1] + 1}", row)
        raise table.error(f"column {place + 1} is {row.cells[place]!r}, not 0 or 1", row)
    ones = [(rows[i], places[j]) for i, j in np.argwhere(entries == 1)[:100_000].tolist()]
    marks = [(row, place) for row, place in ones if word(row.cells[place]) in ("x", "×")]
    if 0 < len(marks) < len(ones):
        raise table.error(f"column {marks[0][1] + 1} is 'x' among ones: write 0 or 1", marks[0][0])
    return entries == 1


def _check_totals(table: Table, row: Row, places: list[int], sums: NDArray[np.int64]) -> None:
    for place, total in zip(places, sums, strict=True):
        if number(cell := row.at(place)) not in (None, total):
            cause = f"the total of column {place + 1} is {cell}, but its entries add up to {total}"
            raise table.error(f"{cause}: correct one, or delete this line", row)


def _check_names(table: Table, names: list[str], rows: list[Row]) -> None:
    keys = list(map(unspaced, names))
    wrong = "" if "" in keys else first_repeat(keys)
    if wrong is not None:
        at = max(i for i, key in enumerate(keys) if key == wrong)
        problem = f"the name {names[at]!r} appears twice" if wrong else "a name is empty"
        raise table.error(f"{problem} (or an entry of the matrix is not 0 or 1)", rows[at])
