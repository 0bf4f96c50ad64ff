"""Read a file of pool results: 0/1, words or Ct values, in order or by pool name."""

import math
import re
from dataclasses import dataclass

import numpy as np

from gtlib import checks
from gtlib.checks import Bools
from gtlib.files import PathLike
from gtlib.lab.names import first_repeat, heading_kind, numbered
from gtlib.lab.tables import Row, Table, number, read_table, shape, skipped

_POSITIVE = {"+", "pos", "positive", "true", "yes", "detected", "reactive"}
_NEGATIVE = {"-", "−", "–", "neg", "negative", "false", "no", "not detected", "non-reactive"}
_NO_CT = {"no ct", "noct", "no cq", "undetermined", "undet", "undet."}
_INVALID = {"na", "n/a", "#n/a", "nan", "invalid", "inconclusive", "error", "failed", "?"}
_CT_HEADING = r"\bc\(?[tq]\b"
_RESULT_HEADING = r"result|outcome|call|status"
MAX_CT = 100


@dataclass(frozen=True, eq=False)
class LabResults:
    """Results in the file's order. An outcome counts only where `valid` is true.

    `pools` is None if the file names none. `lines` and `entries` are where each result stands
    and what it says there; `summary` is how the file was understood.
    """

    outcomes: Bools
    valid: Bools
    pools: list[str] | None
    lines: list[int]
    entries: list[str]
    summary: str


def read_results(
    path: PathLike,
    ct_cutoff: float | None = None,
    *,
    column: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> LabResults:
    """Read pool results from text or .xlsx. A Ct above 0 and below `ct_cutoff` is positive.

    `column` is the heading of the results, where there are several columns to choose from.
    """
    if ct_cutoff is not None:
        ct_cutoff = checks.real("ct_cutoff", ct_cutoff, 1, MAX_CT, "(]")
    table = read_table(path, encoding, sheet)
    above, rows = _split_heading(_upright(table))
    if not rows:
        raise table.error("no results found: expected 0/1, +/-, positive/negative or Ct values")
    if _has_decimal_commas(table, above, rows):
        rows = [Row(line, [",".join(cells)]) for line, cells in rows]
    name_at, result_at = _columns(table, above, rows, column, ct_cutoff is not None)
    entries = [_cell(row, result_at) for row in rows]

    pools = None
    if name_at is not None:
        pools = [_cell(row, name_at) for row in rows]
        if "" in pools:
            raise table.error("this result has no pool name", rows[pools.index("")])
        if repeat := first_repeat(pools):
            raise table.error(f"pool {repeat} has more than one result: keep one")

    if pools is None and len(entries) > 2 and entries == numbered(len(entries)):
        raise table.error("these are pool numbers, with no results beside them")
    cts = [i for i, entry in enumerate(entries) if 0 < (number(entry) or 0) != 1]
    if cts and ct_cutoff is None:
        raise table.error(
            f"{entries[cts[0]]} is not 0 or 1. If these are Ct values, give --ct-cutoff: "
            "a Ct below it is positive",
            rows[cts[0]],
        )
    # Among positives and negatives, "undetermined" is a failed test, not a missing Ct.
    is_ct = bool(cts) or not any(map(_outcome, entries))
    outcomes = [_ct_outcome(e, ct_cutoff or math.inf) if is_ct else _outcome(e) for e in entries]
    # A stray entry is left out. One word for every positive, or every negative, must not be.
    unknown = [entry for entry in entries if entry and not _is_result(entry)]
    one_sided = first_repeat(unknown) and not {True, False} <= set(outcomes)
    if one_sided or len(unknown) > len(entries) / 2:
        raise table.error(
            f"{unknown[0]!r} is not 0/1, +/-, positive/negative, a Ct value or NA",
            rows[entries.index(unknown[0])],
        )
    positive = np.array([outcome is True for outcome in outcomes])
    summary = [
        f"{len(rows)} results {'in order' if pools is None else 'by pool name'}",
        f"{positive.sum()} positive" + (f" (Ct below {ct_cutoff:g})" if cts else ""),
        *skipped(above),
        *table.remarks,
    ]
    valid = np.array([outcome is not None for outcome in outcomes])
    lines = [row.line for row in rows]
    return LabResults(positive, valid, pools, lines, entries, ", ".join(summary))


def _word(entry: str) -> str:
    return " ".join(entry.casefold().removeprefix("'").split())


def _cell(row: Row, place: int) -> str:
    return row.cells[place] if place < len(row.cells) else ""


def _outcome(entry: str) -> bool | None:
    if _word(entry) in _POSITIVE or number(entry) == 1:
        return True
    return False if _word(entry) in _NEGATIVE or number(entry) == 0 else None


def _ct_outcome(entry: str, cutoff: float) -> bool | None:
    if _word(entry) in _NO_CT:
        return False
    if entry.startswith(">"):
        return False if (number(entry[1:].strip()) or 0) >= cutoff else None
    ct = number(entry)
    return ct < cutoff if ct and 0 < ct <= MAX_CT else _outcome(entry)


def _is_result(entry: str) -> bool:
    words = _POSITIVE | _NEGATIVE | _NO_CT | _INVALID
    return _word(entry) in words or number(entry.lstrip("> ")) is not None


def _upright(table: Table) -> list[Row]:
    """The rows with one pool in each, also where they are parted by spaces or run across."""
    rows = table.rows
    if table.separator == "":
        rows = [Row(line, _split_at_spaces(cells[0])) for line, cells in rows]
    wide = [row for row in rows if len(row.cells) > 2]
    last = rows[-1]
    if len(last.cells) <= 2 or len(wide) > 2 or sum(map(_is_result, last.cells)) < 3:
        return rows
    if len(wide) == 2 and len(wide[0].cells) >= len(last.cells):
        pairs = enumerate(wide[0].cells)
        return [Row(last.line, [name, _cell(last, i)]) for i, name in pairs]
    if any(sum(map(_is_result, row.cells)) > 2 for row in rows[:-1]):
        return rows
    return [Row(last.line, [cell]) for cell in last.cells]


def _split_at_spaces(line: str) -> list[str]:
    words = line.split()
    if _is_result(line) or all(map(_is_result, words)):
        return [line] if _is_result(line) else words
    for length in (2, 1):  # "not detected" is two words
        if _is_result(result := " ".join(words[-length:])):
            return [" ".join(words[:-length]), result]
    return words


def _split_heading(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """Title and header rows, and the rest."""
    widths = [len(row.cells) for row in rows[len(rows) // 2 :] if any(map(_is_result, row.cells))]
    keyed = 2 * sum(width > 1 for width in widths) > len(widths)
    name_shapes = {shape(row.cells[0]) for row in rows[len(rows) // 2 :]}

    def is_data(row: Row) -> bool:
        first = row.cells[0]
        if heading_kind(first) or not keyed:
            return _is_result(first)
        # A pool whose result is empty or unreadable is known by its name.
        familiar = shape(first) in name_shapes
        has_result = any(map(_is_result, row.cells))
        return (familiar and "9" in shape(first)) or (has_result and (familiar or " " not in first))

    headers = [i for i, row in enumerate(rows[:50]) if any(map(heading_kind, row.cells))]
    start = headers[-1] + 1 if headers and keyed else 0
    start = next((i for i in range(start, len(rows)) if is_data(rows[i])), len(rows))
    return rows[:start], rows[start:]


def _has_decimal_commas(table: Table, above: list[Row], rows: list[Row]) -> bool:
    """Whether 29,88 is one Ct in a single column, rather than a pool and its result."""
    split = [row.cells for row in rows if len(row.cells) > 1]
    if table.separator != "," or not split:
        return False
    values = [number(",".join(cells)) for cells in split]
    if not all(value is not None and (value in (0, 1) or 5 <= value <= 60) for value in values):
        return False
    if above and len(above[-1].cells) == 2 and heading_kind(above[-1].cells[0]):
        return False
    one_heading = bool(above) and len(above[-1].cells) == 1
    not_names = first_repeat([row.cells[0] for row in rows]) or len(split) < len(rows)
    return bool(one_heading or not_names)


def _columns(
    table: Table, above: list[Row], rows: list[Row], column: str | None, prefer_ct: bool
) -> tuple[int | None, int]:
    """Where the pool names stand, if anywhere, and where the results do."""
    width = max(len(row.cells) for row in rows)
    header = [_word(cell) for cell in above[-1].cells] if above else []
    name_at = next((i for i, cell in enumerate(header) if heading_kind(cell) == "pool"), None)
    if column is not None:
        if _word(column) not in header:
            raise table.error(f"--column {column!r} is none of the headings {header}")
        found = [header.index(_word(column))]
    elif width == 1:
        return None, 0
    elif width == 2:
        in_first, in_second = (sum(_is_result(_cell(row, i)) for row in rows) for i in (0, 1))
        swapped = name_at == 1 or (name_at is None and in_first == len(rows) and not in_second)
        return (1, 0) if swapped else (0, 1)
    else:
        cts, calls = (
            [i for i, cell in enumerate(header) if re.search(pattern, cell.replace("_", " "))]
            for pattern in (_CT_HEADING, _RESULT_HEADING)
        )
        found = (cts or calls) if prefer_ct else (calls or cts)
    if len(found) != 1:
        widest = next(row for row in rows if len(row.cells) == width)
        raise table.error(
            f"{width} columns, and no single one is headed as the result: name it with --column",
            widest,
        )
    if name_at is None and found[0] > 0:
        name_at = 0
    return name_at, found[0]
