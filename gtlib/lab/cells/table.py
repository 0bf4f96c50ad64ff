"""A file as rows of text, and the columns of the table among them."""

import re
from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from gtlib.lab.spelling import line_numbers, quoted, some
from gtlib.lab.vocabulary import heading_words, role, word

MAX_ROWS = 1_000_000
MAX_CELLS = 5_000_000
_PADDING = " \t\r\n\xa0\u202f\u3000\u200b\ufeff\x1a"


class UnknownHeadingError(ValueError):
    """An option names a column that the file does not have."""


class Row(NamedTuple):
    line: int
    cells: list[str]  # without empty cells at the end

    def at(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.cells))


NO_HEADING = Row(0, [])


def trimmed(lines: Iterable[tuple[int, list[str]]]) -> list[Row]:
    """The lines that are not blank, without the spaces around their cells."""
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


class Column(NamedTuple):
    place: int
    heading: str
    role: str | None
    cells: list[str]
    made_of: tuple[int, ...] = ()  # the places of the columns that were joined into this one

    @property
    def is_full(self) -> bool:
        """Whether most of its cells are filled."""
        return 2 * self.cells.count("") < len(self.cells)

    @property
    def label(self) -> str:
        return repr(self.heading) if self.heading else f"column {self.place + 1}"

    @property
    def name(self) -> str:
        """What an option calls this column."""
        return self.heading or str(self.place + 1)

    @property
    def is_plate(self) -> bool:
        return (self.role or "").endswith("plate")

    @property
    def argument(self) -> str:
        return quoted(self.name)


def labels(columns: Iterable[Column]) -> str:
    return ", ".join(dict.fromkeys(column.label for column in columns))


@dataclass(frozen=True, eq=False)
class Table:
    """A file's rows. The guess narrows `rows` down to its table, and moves the others `aside`."""

    path: str
    rows: list[Row]
    separator: str | None  # "" if none was found, and None in a workbook
    remarks: list[str] = field(default_factory=list)
    indent: int = 0  # how many empty columns were dropped on the left
    bracketed: bool = False  # whether the rows are those of a MATLAB, Python or JSON array
    hidden: frozenset[int] = frozenset()  # the lines that a spreadsheet does not show
    struck: frozenset[int] = frozenset()  # the lines with a cell that is struck through
    side: str = ""  # "design" or "results"
    ignore: frozenset[str] = frozenset()  # what --ignore names, apart from lines
    heading: Row = NO_HEADING
    aside: list[Row] = field(default_factory=list)
    starts: list[int] = field(default_factory=list)  # the lines at which the table starts again
    file: Path | None = None  # where `path` led when it was read

    def to_ignore(self, what: Row | Column) -> str:
        """What --ignore calls a line or column of this file."""
        if isinstance(what, Row):
            return f"{self.side}:{what.line}"
        return quoted(f"{self.side}:{what.heading or f'column {what.place + 1}'}")

    def error(self, cause: str, row: Row | None = None) -> ValueError:
        """An error about this row or, without one, about the heading."""
        line = (row or self.heading).line
        place = f"{self.path}, line {line}" if line else self.path
        return ValueError(f"{place}: {cause}")

    @cached_property
    def width(self) -> int:
        width = max(len(row.cells) for row in [self.heading, *self.rows])
        if width * len(self.rows) > 2 * MAX_CELLS:
            raise self.error(f"the table is too large: the limit is {MAX_CELLS:,} cells")
        return width

    def column(self, place: int) -> Column:
        heading = self.heading.at(place)
        return Column(place, heading, role(heading), [row.at(place) for row in self.rows])

    @cached_property
    def columns(self) -> list[Column]:
        return list(map(self.column, range(self.width)))

    @cached_property
    def parts(self) -> list[Column]:
        """If the table starts again, a column headed "table" that numbers its parts."""
        cells = [str(1 + bisect(self.starts, row.line)) for row in self.rows if self.starts]
        is_wanted = cells and "table" not in self.ignore
        return [Column(self.width, "table", "run", cells)] if is_wanted else []

    def having(self, *roles: str | None) -> list[Column]:
        """The columns that have one of these roles, and are not empty."""
        return [column for column in self.columns if column.role in roles and any(column.cells)]

    def besides(self, used: Iterable[Column]) -> list[Column]:
        """The other columns that are not empty."""
        taken = {place for column in used for place in (column.place, *column.made_of)}
        return [c for c in self.columns if c.place not in taken and any(c.cells)]

    def named(self, option: str, name: str) -> Column:
        """The column that an option names by its heading or number. "Plate+Well" joins two."""
        found = [c for c in self.columns + self.parts if word(c.heading) == word(name)]
        found = found or [c for c in self.columns if _is_called(c.heading, c.place, name)]
        if not found and "+" in name.strip("+"):
            return self.joined([self.named(option, part.strip()) for part in name.split("+")])
        if not found:
            known = labels(c for c in self.columns if c.heading) or "(it has none)"
            cause = f"{option} {name!r} is none of the headings {known}"
            raise UnknownHeadingError(*self.error(cause).args)
        if any(column.cells != found[0].cells for column in found):
            places = " or ".join(f"{option} {column.place + 1}" for column in found)
            raise self.error(f"several columns are headed {name!r}: give {places}")
        return found[0]

    def joined(self, columns: list[Column]) -> Column:
        """One column of names such as plate:well. An empty name stays empty."""
        *plates, names = columns
        for plate in plates:
            for row, cell, name in zip(self.rows, plate.cells, names.cells, strict=True):
                if name and not cell:
                    raise self.error(f"{plate.label} is empty: write it in every line", row)
        rows = zip(*(column.cells for column in columns), strict=True)
        cells = [":".join(parts) if parts[-1] else "" for parts in rows]
        heading = "+".join(column.heading for column in columns)
        return Column(names.place, heading, None, cells, tuple(c.place for c in columns))

    def with_cells(self, column: Column, cells: list[str], remark: str) -> "Table":
        at = column.place
        rows = [
            Row(row.line, [*map(row.at, range(at)), cell, *row.cells[at + 1 :]]) if cell else row
            for row, cell in zip(self.rows, cells, strict=True)
        ]
        return replace(self, rows=rows, remarks=[*self.remarks, remark])

    def setting_aside(self, places: set[int]) -> "Table":
        rows = [row for i, row in enumerate(self.rows) if i not in places]
        aside = self.aside + [self.rows[i] for i in places]
        return replace(self, rows=rows, aside=aside) if places and rows else self

    def without_ignored_columns(self) -> "Table":
        """Empty the columns that --ignore names. `ignore` keeps the names that were not found."""
        found = {
            place: name
            for name in self.ignore
            for place in range(self.width)
            if _is_called(self.heading.at(place), place, name)
        }
        if not found:
            return self
        heading, *rows = (
            (line, ["" if place in found else cell for place, cell in enumerate(cells)])
            for line, cells in [self.heading, *self.rows]
        )
        remarks = [*self.remarks, f"ignored {labels(map(self.column, found))}"]
        left = self.ignore - set(found.values())
        return replace(
            self, heading=Row(*heading), rows=trimmed(rows), remarks=remarks, ignore=left
        )

    def set_aside(self, unused: list[Column]) -> list[str]:
        """Remarks on the columns and lines that were not used, so that none is dropped unsaid."""
        told = list(map(_described, unused))
        remarks = [f"set aside {', '.join(dict.fromkeys(told))}"] if told else []
        if self.aside:
            lines = line_numbers(row.line for row in self.aside)
            starts = [re.sub("(?s)(?<=^.{30}).+", "...", row.text) for row in sorted(self.aside)]
            shown = f" ({', '.join(map(repr, starts))})" if len(starts) <= 4 else ""
            remarks.append(f"set aside {lines}{shown}")
        return remarks + self.remarks


def _described(column: Column) -> str:
    """A single plate is named and notes are quoted, since only a person can judge them all."""
    cells = list(dict.fromkeys(filter(None, column.cells)))
    if column.is_plate and len(cells) == 1:
        return f"{column.label} ({cells[0]})"
    if column.role == "note" or (column.role is None and not column.is_full):
        return f"{column.label} ({some(list(map(repr, cells)), 8)})"
    return column.label


def _is_called(heading: str, place: int, name: str) -> bool:
    by_number = (str(place + 1), f"column {place + 1}")
    return word(name) in (word(heading), heading_words(heading), *by_number) and bool(name)
