"""Find the table in a file of results, and turn it so that each row is one result."""

import re
from collections.abc import Sequence
from dataclasses import replace

from gtlib.lab.cells.table import Row, Table, trimmed
from gtlib.lab.entries import is_result
from gtlib.lab.foreign.guess.finder import find_table, later_rows, main_section
from gtlib.lab.foreign.guess.grids import plate_grid
from gtlib.lab.foreign.guess.members import split_cells
from gtlib.lab.spelling import first_repeat, has_digit, heading_kind, number, shape, split_at_spaces
from gtlib.lab.vocabulary import COUNTERS, NO_NAME, REMARK, RESULT_ROLES, role, word

_NONE = r"no positives?( pools?)?\.?|all negative"


def find_results(table: Table, given: Sequence[str], only_positives: bool) -> Table:
    """`given` are headings that options name. A list of `only_positives` needs no results."""
    wanted = {word(heading) for heading in given if not heading.isdigit()}

    def score(row: Row) -> int:
        cells = list(filter(None, row.cells))
        known = [name for name in map(role, cells) if name and not name.startswith("nth")]
        if named := wanted.intersection(map(word, cells)):
            return len(known) + 100 * len(named)
        # LightCycler heads its wells "Pos", which is a result too.
        is_heading = len(known) > 1 + sum(map(is_result, cells))
        return len(known) if is_heading and RESULT_ROLES.intersection(known) else 0

    if only_positives and re.fullmatch(_NONE, word(" ".join(row.text for row in table.rows[:2]))):
        return replace(table, rows=[], aside=table.rows)
    table = main_section(table, score)
    split = replace(table, rows=_split(table.rows)) if table.separator == "" else table
    if any(map(score, split.rows[:500])):
        found = find_table(split, score, bool, bool)
    elif only_positives and not _has_results(split.rows):
        return _list_of_names(table)
    elif grid := not any(map(str.isdigit, given)) and plate_grid(table):
        return grid
    else:
        found = _below_titles(_upright(split))
    if not found.rows and not (only_positives and score(found.heading)):
        raise table.error(
            "no results found: expected 0/1, +/-, positive/negative or Ct values. "
            "For a list of only the positive pools, give --positive-pools",
            table.rows[0],
        )
    if _has_decimal_commas(found):
        return replace(found, rows=[Row(line, [",".join(cells)]) for line, cells in found.rows])
    return found


def _split(rows: list[Row]) -> list[Row]:
    """Lines that only spaces separate: results alone, full columns, or a name and its result."""
    if 2 * sum(is_result(row.cells[0]) for row in rows) > len(rows):
        return rows
    cells = split_at_spaces([row.cells[0] for row in rows])
    split = list(map(Row, (row.line for row in rows), cells))
    width = len(split[len(split) // 2].cells)
    full = [row for row in split if len(row.cells) == width]
    is_headed = sum(bool(role(cell)) and cell[-1].isalpha() for cell in full[0].cells) > 1
    if is_headed and width > 2 and full == split[-len(full) :]:
        return split
    return trimmed((line, _name_and_result(cells)) for line, cells in split)


def _name_and_result(cells: list[str]) -> list[str]:
    if len(cells) < 3 or sum(map(is_result, cells)) > 2 or not is_result(cells[-1]):
        return [cells[0].rstrip(":"), *cells[1:]]
    return [" ".join(cells[:-1]).rstrip(":= "), cells[-1]]


def _has_results(rows: list[Row]) -> bool:
    """Whether a list of positive pools has more than names: "P1,positive", or "P1,27.4"."""
    seconds = [row.cells[1:] for row in rows if row.cells[1:] and not _is_title(row.cells[0])]
    is_told = any(is_result(cell) and not cell.isdigit() for cells in seconds for cell in cells)
    return is_told or (len(seconds) > 1 and all(cells in (["0"], ["1"]) for cells in seconds))


def _is_title(cell: str) -> bool:
    is_remark = REMARK.match(cell) or re.fullmatch(r"\D+ \D+", cell)
    return bool(is_remark or heading_kind(cell) or re.match(r"(?i)(.* )?positive\D*$", cell))


def _list_of_names(table: Table) -> Table:
    """Pool names in any arrangement, under any title."""

    def is_heading(row: Row) -> bool:
        if len(row.cells) == 2 and word(row.cells[0]) in COUNTERS:
            return _is_title(row.cells[1])
        return len(row.cells) > 1 and all(role(cell) and cell[-1].isalpha() for cell in row.cells)

    if any(map(is_heading, table.rows)):
        table = find_table(table, is_heading, bool, bool)
        if word(table.heading.cells[0]) not in COUNTERS:
            return table
        return replace(table, ignore=table.ignore | {"column 1"})
    names, aside = [], list(table.aside)
    for row in table.rows:
        first, *rest = filter(None, row.cells)
        label, _, listed = first.partition(":")
        if heading_kind(label) or re.fullmatch(r"(?i)(\w+ )?positives?\b\D*", label):
            aside.append(Row(row.line, [label]))
            first = listed.strip()
        elif REMARK.match(label) and (listed or rest) and not has_digit(label):
            aside.append(row)  # the number in "Plate,2" or "Total: 2" is no pool
            continue
        found = [name for cell in [first, *rest] if cell for name in split_cells([cell], True)]
        names += [Row(row.line, [name]) for name in found if word(name) not in NO_NAME]
    if repeat := first_repeat(row.text for row in names):
        second = [row for row in names if row.text == repeat][1]
        raise table.error(f"{repeat} is listed twice: is this a list of pools?", second)
    return replace(table, rows=names, aside=aside)


def _upright(table: Table) -> Table:
    """The table with one pool in each row, if its results run across."""
    rows = table.rows
    across = [row for row in rows if sum(map(is_result, row.cells)) > 2]
    wide = [row for row in rows if len(row.cells) > 2]
    if table.separator == "":  # a title of many words is no line of names
        wide = [row for row in wide if row in across or len(set(map(shape, row.cells[1:]))) == 1]
    if not across or len(wide) > 2 or across[-1] is not wide[-1]:
        return table
    below = [row for row in rows if row > wide[-1] and not _is_title(row.cells[0])]
    if any(is_result(cell) for row in below for cell in row.cells):
        return table
    return _turned(table, wide[0], wide[-1], len(across) == 1)


def _turned(table: Table, names: Row, results: Row, may_be_title: bool) -> Table:
    spare = len(names.cells) - len(results.cells)  # empty cells, which spaces cannot show
    is_shifted = role(results.cells[0]) in RESULT_ROLES and names.cells[0][-1:].isdigit()
    if names is results or (may_be_title and spare < -1):
        names, rows = results, [Row(results.line, [cell]) for cell in results.cells]
    elif spare < 0 or (spare and table.separator == "") or is_shifted:
        raise table.error("the results do not each stand under a pool's name", results)
    else:
        rows = [Row(results.line, [name, results.at(i)]) for i, name in enumerate(names.cells)]
    aside = [row for row in table.rows if row not in (names, results)]
    return replace(table, rows=rows, aside=table.aside + aside)


def _below_titles(table: Table) -> Table:
    """Without known headings, the table starts at the first row that is like the later ones."""
    later = later_rows(table.rows)
    widths = [len(row.cells) for row in later if any(map(is_result, row.cells))]
    is_keyed = 2 * sum(width > 1 for width in widths) > len(widths)
    shapes = {shape(row.cells[0]) for row in later}

    def is_data(row: Row) -> bool:
        first = row.cells[0]
        if heading_kind(first) or not is_keyed:
            return is_result(first)
        is_familiar, is_name = shape(first) in shapes, " " not in first and not REMARK.match(first)
        if any(map(is_result, row.cells)):
            return is_familiar or is_name
        return is_familiar and "9" in shape(first)  # a pool whose result is empty or unreadable

    def may_head(row: Row) -> bool:
        has_number = any(is_result(cell) and cell[-1].isdigit() for cell in row.cells)
        if is_keyed and row.cells[1:] and any(map(heading_kind, row.cells)) and not has_number:
            return True
        is_other = not (is_data(row) or REMARK.match(row.cells[0]))
        return is_other and bool(row.cells[1:]) == is_keyed

    return find_table(table, lambda _: 0, may_head, is_data)


def _has_decimal_commas(table: Table) -> bool:
    """Whether 29,88 is one Ct in a single column, rather than a pool and its result."""
    split = [row.cells for row in table.rows if row.cells[1:]]
    if table.separator != "," or not split:
        return False
    values = [number(",".join(cells)) for cells in split]
    if not all(value is not None and (value in (0, 1) or 5 <= value <= 60) for value in values):
        return False
    above = [row for row in [*table.aside, table.heading] if row.line < table.rows[0].line]
    heading = max(above).cells if above else []
    if len(heading) == 2 and role(heading[0]) in ("pool", "sample", "well"):
        return False
    are_names = len(split) == len(table.rows) and not first_repeat(cells[0] for cells in split)
    return len(heading) == 1 or not are_names
