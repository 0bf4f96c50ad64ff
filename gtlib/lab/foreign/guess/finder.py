"""Find the table among a file's rows: its section, its heading, and the remarks around it."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from gtlib.lab.cells.table import Column, Row, Table
from gtlib.lab.spelling import (
    carried_down,
    first_repeat,
    has_digit,
    is_numeric,
    line_numbers,
    shape,
    stem,
)
from gtlib.lab.vocabulary import CONTROL, LABEL, MAIN_SECTIONS, REMARK, SIDE_SECTION, role, word

Test = Callable[[Row], object]
Score = Callable[[Row], int]  # how many known headings a row has, or 0 if it is no heading


def sections(rows: list[Row]) -> dict[int, list[Row]]:
    """The rows under each title such as [Results], by the title's place. -1 has those above."""
    found: dict[int, list[Row]] = {-1: []}
    current = found[-1]
    for i, row in enumerate(rows):
        if len(row.cells) == 1 and re.fullmatch(r"\[[A-Za-z][\w ]{3,}\]", row.cells[0]):
            current = found[i] = []
        else:
            current.append(row)
    return found


def main_section(table: Table, score: Score) -> Table:
    """The section that holds the table. Of the others, only an instrument's own skip the audit."""
    parts = sections(table.rows)
    if len(parts) == 1:
        return table
    titles = {i: word(table.rows[i].text[1:-1]) for i in parts if i >= 0}
    found = [i for i, title in titles.items() if title in MAIN_SECTIONS]
    found = found or [i for i, rows in parts.items() if any(map(score, rows[:100]))]
    chosen, *others = found or [max(parts)]
    if others:
        raise table.error("a second section has a table too: keep one", table.rows[others[0]])
    if not (rows := parts.pop(chosen)):
        raise table.error("this section is empty", table.rows[chosen])
    side = [row for i in parts if SIDE_SECTION.search(titles.get(i, "")) for row in parts[i]]
    aside = [row for i in parts if not SIDE_SECTION.search(titles.get(i, "")) for row in parts[i]]
    remarks = [f"set aside other sections in {line_numbers(row.line for row in side)}"]
    return replace(table, rows=rows, aside=aside, remarks=table.remarks + (remarks if side else []))


def later_rows(rows: list[Row]) -> list[Row]:
    """Rows that are surely the table's own, to show what its rows look like."""
    plain = [row for row in rows[-4000:] if not REMARK.match(row.cells[0])] or rows
    return plain[len(plain) // 2 :]


def find_table(table: Table, score: Score, may_head: Test, is_data: Test) -> Table:
    """The table under the best row of known headings or, if none, from the first row of data.

    Then its heading is the last row above that `may_head` a table, if any.
    """
    rows = table.rows
    scores = list(map(score, rows[:500]))
    if any(scores):
        return _below(table, scores.index(max(scores)), score)
    width, at = len(rows[len(rows) // 2].cells), None
    for i, row in enumerate(rows[:50]):
        if may_head(row):
            at = i
        # A title such as "Plate,1" can look like data, so the search goes on past it.
        elif (
            is_data(row) and not (REMARK.match(row.cells[0]) or len(row.cells) < min(width, 3))
        ) or (is_data(row) and at is not None):
            break
    if at is not None:
        return _below(table, at, score)
    start = next((i for i, row in enumerate(rows) if is_data(row)), len(rows))
    return replace(table, rows=rows[start:], aside=table.aside + rows[:start])


def _below(table: Table, at: int, score: Score) -> Table:
    """The rows under a heading. Where that is repeated, the table starts again."""
    heading, body = table.rows[at], table.rows[at + 1 :]
    again = [row for row in body if row.cells == heading.cells]
    rows = [row for row in body if row.cells != heading.cells]
    for row in rows:
        are_words = row.cells[1:] and not any(cell[-1:].isdigit() for cell in row.cells)
        if are_words and all(cell[-1:].isalpha() for cell in row.cells[:2]) and score(row):
            raise table.error("a second table starts here, with other headings: keep one", row)
    aside, starts = table.aside + table.rows[:at] + again, [row.line for row in again]
    return replace(table, heading=heading, rows=rows, aside=aside, starts=starts)


def filled_down(table: Table, names: Column) -> Table:
    """Repeat a name in the blank cells below it, if most names are written just once like that."""
    written = list(filter(None, names.cells))
    continued = sum(bool(name and not below) for name, below in pairwise(names.cells))
    if continued <= max(1, len(written) / 2) or first_repeat(written) or names.made_of:
        return table
    remark = f"blank cells under {names.label} filled from above"
    return table.with_cells(names, carried_down(names.cells), remark)


def without_strays(table: Table, holds_data: Test) -> Table:
    """Set aside totals, comments and footers: the rows that start unlike the others."""
    strays = _Strays(table, holds_data).places()
    # A title between two rows of data starts the table again, as a repeated heading does.
    kept = set(range(len(table.rows))) - strays
    inner = [i for i in sorted(strays) if i + 1 in kept and i > min(kept)]
    starts = table.starts or [table.rows[i].line for i in inner]
    return replace(table, starts=starts).setting_aside(strays) if strays else table


class _Strays:
    def __init__(self, table: Table, holds_data: Test) -> None:
        self.table, self.rows, self.holds_data = table, table.rows, holds_data
        self.firsts = [next(filter(None, row.cells)) for row in self.rows]
        self.stem_of = {first: stem(first) for first in set(self.firsts)}
        self.count = Counter(map(self.stem_of.__getitem__, self.firsts))
        self.series = {name for name, count in self.count.items() if "#" in name and count > 1}
        self.shapes = {shape(name.replace("#", "1")) for name in self.series}
        self.is_numbered = 2 * sum(map(has_digit, self.firsts)) > len(self.rows)
        lines = [row.line for row in self.rows]
        gaps = [i for i in range(1, len(lines)) if lines[i] > lines[i - 1] + 1]
        self.foot = gaps[0] if 0 < len(gaps) < 3 and 2 * gaps[0] > len(lines) else len(lines)
        wide = [i for i, row in enumerate(self.rows) if len(row.cells) > 1]
        self.is_solid = len(wide) > len(lines) * 3 / 4 and wide[-1] - wide[0] < len(wide)

    def places(self) -> set[int]:
        # Rows that start with a name of a series, such as P1, P2, ..., are never strays.
        numbered = [i for i, first in enumerate(self.firsts) if self.stem_of[first] in self.series]
        regular = [i for i in numbered if not REMARK.match(self.firsts[i])]
        if len(regular) < len(self.rows) / 4:  # such as "Plate 1 A1" in every row
            regular = numbered
        span = range(regular[0], regular[-1] + 1) if regular else range(1)
        others = set(range(len(self.rows))) - set(regular)
        return {i for i in others if self._is_stray(i, i not in span)}

    def _is_stray(self, i: int, is_outside: bool) -> bool:
        row, first = self.rows[i], self.firsts[i]
        is_once, is_below = self.count[self.stem_of[first]] == 1, i >= self.foot
        if role(first) == "total" and (self.is_numbered or i >= len(self.rows) - 3):
            return is_numeric(list(filter(None, row.cells))[1:]) or not self.holds_data(row)
        if not self.holds_data(row):
            return bool(REMARK.match(first)) or self._looks_odd(i, is_outside, is_once)
        if not (self.is_numbered and is_outside):
            return False
        is_label = REMARK.match(first) and len(row.cells) <= 2 and is_once
        return bool(is_label) or (is_below and self._is_footer(row, first))

    def _looks_odd(self, i: int, is_outside: bool, is_once: bool) -> bool:
        first, is_alone = self.firsts[i], len(self.rows[i].cells) == 1
        if (
            is_once
            and re.search(r"\w: |[=:]$| = |\w \w+ \w+ \w", first)
            and (is_alone or self.is_numbered)
        ):
            return True
        if not self.is_numbered:  # where names are words, only a line's place can tell
            return i >= self.foot or (is_alone and self.is_solid and is_once)
        is_odd = shape(first) not in self.shapes or len(self.series) == 1
        return is_odd and (is_alone or i >= self.foot or (is_outside and " " in first))

    def _is_footer(self, row: Row, first: str) -> bool:
        """Whether a line below a gap is a remark such as "Number of plates,1", not "Jo Doe,P3"."""
        if " " not in first or has_digit(first) or CONTROL.search(first):
            return False
        if not (LABEL.search(first) or first.istitle()) and is_numeric(filter(None, row.cells[1:])):
            raise name_or_remark(self.table, row, first)
        return bool(LABEL.search(first))


def name_or_remark(table: Table, row: Row, name: str) -> ValueError:
    return table.error(f"{name!r} may be a name or a remark: rename it, or delete this line", row)
