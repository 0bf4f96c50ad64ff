"""Read a list whose headings say what its columns hold: pairs, a worklist, or longer lines."""

import re

from gtlib.lab.cells.table import Column, Row, Table, labels
from gtlib.lab.foreign.guess.finder import filled_down
from gtlib.lab.foreign.guess.members import split_cells, tidied
from gtlib.lab.foreign.guess.reading import Line, Options, Reading, list_reading
from gtlib.lab.foreign.guess.sides import find_sides, is_unique, unsettled, with_plates
from gtlib.lab.foreign.guess.transfers import switches
from gtlib.lab.spelling import first_repeat, is_numeric, is_one_series, line_numbers, stem
from gtlib.lab.vocabulary import heading_words, word

OWNER_FIRST = {"pool": "pool-then-samples", "sample": "sample-then-pools"}


def headed_readings(table: Table, options: Options, failed: set[int]) -> list[Reading]:
    """The list as its headings say, and the other way round. The `failed` lines never count."""
    sides, is_told = find_sides(table, options)
    # The owners stand on the left, unless that side has several columns or a plural heading.
    kind, other = sorted(sides, key=lambda k: (_is_plural(sides[k]), sides[k][0].place))
    if len(sides[kind]) > 1:
        raise unsettled(table, kind, sides[kind])
    # A blank sample beside its pool is an empty pool, and no merged cell.
    for side in (sides[kind], sides["pool"]):
        if not _is_plural(side) and (filled := filled_down(table, side[0])) is not table:
            return headed_readings(filled, options, failed)
    owner, first = (with_plates(table, k, sides[k][0]) for k in (kind, other))
    members = [first, *sides[other][1:], *_continuation(table, sides[other][-1], owner)]
    is_pairs = not _is_plural(sides[other]) and not is_unique(owner)
    if is_pairs and options.pool_column and options.sample_column and not table.heading.cells:
        # In a log, the two columns are followed by other fields, and not by more names.
        more = members[1].cells if members[1:] else []
        is_alike = set(map(stem, more)) <= {"", *map(stem, first.cells)}
        members = members if is_alike and ("" in more or not is_numeric(more)) else [first]

    remarks = [f"names from {labels([owner, *sides[other]])}"]
    named = {kind: [owner], other: [first, *sides[other][1:]]}
    if is_told:
        remarks = [f"pools from {labels(named['pool'])}, samples from {labels(named['sample'])}"]
    out, used = _left_out(table, owner, first, failed, remarks)
    lines = _lines(table, owner, members, out, is_pairs, other)
    if not is_pairs:
        _check_one_line_each(table, [line for line in lines if line.owner and line.members])
    lines = tidied(table, lines, options.dashes, is_pairs, remarks)
    unused = tuple(table.besides([owner, *members, *used]))
    return [
        list_reading(table, lines, OWNER_FIRST[k], remarks, is_told and k == kind)._replace(
            unused=unused, sides=(owner, first) if k == "pool" else (first, owner)
        )
        for k in ([kind] if is_told and not options.layout else OWNER_FIRST)
    ]


def _is_plural(columns: list[Column]) -> bool:
    return len(columns) > 1 or bool(re.search(r"(s|list)\b", heading_words(columns[0].heading)))


def _continuation(table: Table, last: Column, owner: Column) -> list[Column]:
    """The columns without a heading that follow the members' hold more of them."""
    more: list[Column] = []
    for column in table.columns[last.place + 1 :]:
        is_headed = not re.fullmatch(r"|\.+|…|unnamed: \d+", word(column.heading))
        # What stands in a few lines past an empty column is a note.
        is_sparse = 0 < 2 * sum(map(bool, column.cells)) < len(column.cells)
        if (
            is_headed
            or column.place == owner.place
            or (is_sparse and more and not any(more[-1].cells))
        ):
            break
        more.append(column)
    return [column for column in more if any(column.cells)]


def _left_out(
    table: Table, owner: Column, member: Column, failed: set[int], remarks: list[str]
) -> tuple[set[int], list[Column]]:
    """The lines that put nothing into a pool, and the columns that say so."""
    found = switches(table, (owner, member))
    columns = [column for column, _ in found]
    out = failed | {
        table.rows[i].line for _, own in found for i, is_out in enumerate(own) if is_out
    }
    why = labels(columns) or "the list of exceptions"
    if len(out) == len(table.rows):
        cause = f"according to {why}, every transfer failed, so no pool holds a sample"
        raise table.error(
            f"{cause}. If not, give --ignore {columns[0].argument}" if columns else cause
        )
    if out:
        remarks.append(f"set aside {line_numbers(out)} (left out by {why})")
    return out, columns


def _lines(
    table: Table, owner: Column, members: list[Column], out: set[int], is_pairs: bool, kind: str
) -> list[Line]:
    lines, is_list = [], is_unique(owner)
    for row, name, *cells in zip(table.rows, owner.cells, *(c.cells for c in members), strict=True):
        cells = list(filter(None, cells))
        if not name and cells and row.line not in out:
            raise table.error(f"{owner.label} is empty: write a name in every line", row)
        if is_pairs and cells[1:] and not is_one_series(cells):
            cause = f"{cells[-1]!r} stands under no heading: give its column one, such as Notes"
            raise table.error(cause, row)
        if cells and (len(members) == 1 or cells[0][0] in "[({"):
            cells = _names(cells, is_list and len(members) == 1, is_pairs, kind)
        if cells[1:] and members[0].made_of:
            cause = f"a plate goes with one {kind} in a line: write the plate into each name"
            raise table.error(cause, row)
        if row.line not in out:
            lines.append(Line(row, name, cells))
        elif name:  # a sample whose transfer failed is still a sample, and its pool a pool
            lines += [Line(row, name, []), Line(row, "", cells)]
    return lines


def _names(cells: list[str], is_list: bool, is_pairs: bool, kind: str) -> list[str]:
    """Among pairs a sample's name is one name whatever it holds, unless that is a series."""
    parts = split_cells(cells, is_list)
    if parts == cells or is_list or len(cells) > 1 or kind == "pool" or is_one_series(parts):
        return parts
    return parts if not is_pairs and re.search(r"\d[,;|]", cells[0]) else cells


def _check_one_line_each(table: Table, lines: list[Line]) -> None:
    """Where most names head one list, a name that heads two is more likely a slip."""
    owners = [line.owner for line in lines]
    is_list = any(len(line.members) > 1 for line in lines)
    if is_list and (repeat := first_repeat(owners)) and len(set(owners)) > 0.75 * len(owners):
        row: Row = [line.row for line in lines if line.owner == repeat][1]
        raise table.error(f"{repeat} has two lines: join them, or rename one", row)
