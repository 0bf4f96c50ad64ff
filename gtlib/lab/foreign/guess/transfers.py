"""The lines of a list that put nothing into a pool: omitted, failed, or without volume."""

import math
import re

from gtlib.lab.cells.table import Column, Table
from gtlib.lab.entries import failure_test, omitted
from gtlib.lab.spelling import number
from gtlib.lab.vocabulary import (
    FAILED_TRANSFER,
    FINE,
    IN_POOL,
    MOVED,
    NO,
    NOT_IN_POOL,
    NOT_MOVED,
    PAST,
    YES,
    heading_words,
    word,
)


def switches(table: Table, sides: tuple[Column, ...] = ()) -> list[tuple[Column, list[bool]]]:
    """The columns that leave lines out, each with the lines that it leaves out."""
    found = [(column, omitted(table, column)) for column in table.having("omit", "include")]
    found += [(column, list(map(_is_zero, column.cells))) for column in _moved_volumes(table)]
    for column in table.having("call", "note", "failed", "passed"):
        found.append((column, _failed_transfers(table, column)))
    # A matrix in long form has a line for every pool and sample, and a column that says yes or no.
    if sides and len(table.rows) == math.prod(len(set(side.cells)) for side in sides):
        flags = filter(_is_flag, table.besides(sides))
        found += [(column, list(map(_is_no, column.cells))) for column in flags]
    return [(column, out) for column, out in found if any(out)]


def _moved_volumes(table: Table) -> list[Column]:
    volumes = table.having("volume")
    moved = [column for column in volumes if MOVED.fullmatch(heading_words(column.heading))]
    moved = moved or [column for column in volumes if not NOT_MOVED.search(column.heading)]
    return [c for c in moved if re.search("actual|transfer", c.heading, re.I)] or moved


def is_about_transfers(table: Table, column: Column) -> bool:
    """A sample's own results and history say nothing about whether it went into its pool."""
    is_status = re.search("status|transfer|pipet", column.heading, re.I)
    is_log = word(column.heading) == "result" and all(
        FINE.fullmatch(said) or said in ("error", "failed") for said in map(word, set(column.cells))
    )
    is_own = column.role == "call" and not (is_status or is_log or table.having("destination"))
    return not (is_own or PAST.search(column.heading))


def _failed_transfers(table: Table, column: Column) -> list[bool]:
    if not is_about_transfers(table, column):
        return []
    if column.role in ("failed", "passed"):
        return list(map(failure_test(column), column.cells))
    # A note is acted on only if it starts so. The audit sees to the others.
    find = FAILED_TRANSFER.match if column.role == "note" else FAILED_TRANSFER.search
    return [bool(find(cell)) and not PAST.search(cell) for cell in column.cells]


def _is_zero(volume: str) -> bool:
    return number(re.sub(r"(?i)\s*[nuµμm]l$", "", volume)) == 0


def _is_no(cell: str) -> bool:
    return not cell or word(cell) in NO | NOT_IN_POOL or _is_zero(cell)


def _is_flag(column: Column) -> bool:
    yeses = {cell for cell in column.cells if not _is_no(cell)}
    are_ticks = all(word(cell) in YES | IN_POOL or number(cell) == 1 for cell in yeses)
    return bool(yeses) and (
        column.role == "volume" or (column.role in (None, "total") and are_ticks)
    )
