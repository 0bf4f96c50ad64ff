"""Read a design that is a list of names, with or without headings."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby

from gtlib.lab.cells.table import NO_HEADING, Row, Table
from gtlib.lab.foreign.guess.finder import find_table, later_rows, without_strays
from gtlib.lab.foreign.guess.headed import OWNER_FIRST, headed_readings
from gtlib.lab.foreign.guess.members import split_cells, split_line, tidied
from gtlib.lab.foreign.guess.reading import Line, Options, Reading, kind_of_first, list_reading
from gtlib.lab.spelling import first_repeat, heading_kind, name_kind, numbered, shape, stem
from gtlib.lab.vocabulary import NAMING, NO_POOL, REMARK, role, word

_HEADINGS = NAMING - {None} | {"volume", "note"}


def names_both(row: Row) -> bool:
    """Whether a row has a heading for the pools and one for the samples."""
    roles = set(map(role, row.cells[:60]))
    return bool(roles & {"pool", "destination"} and roles & {"sample", "source"})


def heading_score(row: Row) -> int:
    """How much a row is like the heading of a list."""
    first, *rest = map(role, row.cells[:60])
    roles = list(filter(None, [first, *rest]))
    if names_both(row):
        return 10 + len(roles)
    if first in ("name", "well") and set(rest) in ({"nth pool"}, {"nth sample"}):
        return len(roles)
    # Otherwise it has to be more than a sample called "test" beside its pools.
    has_side = {"pool", "sample", "source", "destination"}.intersection(roles)
    if first in ("plate", "source plate"):
        has_side |= {"nth pool", "nth sample"}.intersection(roles)
    numbers = [re.findall(r"\d+$", cell) for cell in row.cells[:60] if cell[-1:].isdigit()]
    is_plain = numbers == [[n] for n in numbered(len(numbers))] and row.cells[0][-1:] != ":"
    return min(len(roles), 10) if has_side and is_plain and len(roles) > 2 else 0


def list_readings(table: Table, options: Options, failed: set[int]) -> list[Reading]:
    table = _find_list(table, options)
    headings = list(filter(None, table.heading.cells))
    is_given = options.sample_column or (options.pool_column and not options.shared)
    # Headings of one series, such as Pool 1 and Pool 2, do not say what the first column is.
    is_known = len(set(map(stem, headings))) > 1 and _HEADINGS.intersection(map(role, headings))
    if (is_given or is_known) and options.layout in (None, *OWNER_FIRST.values()):
        readings = headed_readings(table, options, failed)
    elif _is_row_of_pools(table.heading) and not options.layout and _has_only_samples(table):
        lines = [Line(table.heading, c.heading, list(filter(None, c.cells))) for c in table.columns]
        remarks = ["a column for each pool"]
        lines = tidied(table, lines, options.dashes, False, remarks)
        return [list_reading(table, lines, "pool-then-samples", remarks, True)]
    else:
        aside = [*table.aside, table.heading] if headings else table.aside
        table = replace(table, heading=NO_HEADING, aside=aside)
        readings = _plain_readings(table, headings, options)
    if not options.layout and not any(
        r.is_told and r.layout == OWNER_FIRST["sample"] for r in readings
    ):
        _check_second_column(readings[0])
    return readings


def _is_row_of_pools(row: Row) -> bool:
    return len(row.cells) > 1 and all(re.fullmatch(r"(?i)p(ool)?\W?\d+", c) for c in row.cells)


def _has_only_samples(table: Table) -> bool:
    names = [cell for row in table.rows for cell in row.cells if cell]
    return len(table.heading.cells) == table.width and all(name[0] in "Ss" for name in names)


def _names(row: Row) -> list[str]:
    _, owner, members = split_line(row)
    return [owner, *split_cells(members, False)]


def _find_list(table: Table, options: Options) -> Table:
    """Without known headings, a title or heading is a line that is like the data at neither end."""
    names = "+".join(filter(None, (options.pool_column, options.sample_column))).split("+")
    given = {word(name) for name in names if name and not name.isdigit()}
    later = list(map(_names, later_rows(table.rows)))
    firsts, lasts = ({shape(names[end]) for names in later} for end in (0, -1))
    series = {kind for kind in firsts | lasts if "9" in kind}

    def score(row: Row) -> int:
        return heading_score(row) + 100 * len(given.intersection(map(word, row.cells[:60])))

    def is_heading(row: Row) -> bool:
        """A sample may be called "test" too, but then it stands beside numbered names."""
        if _is_row_of_pools(row):
            return stem(row.cells[0]) not in {stem(names[0]) for names in later}
        if row.cells[1:] and all(role(cell) and cell[-1].isalpha() for cell in row.cells):
            return True
        beside = [cell for cell in row.cells if shape(cell) in series and not name_kind([cell])]
        is_first = row is table.rows[0] and heading_kind(_names(row)[0])
        return bool(is_first) or (any(map(heading_kind, row.cells[:3])) and not beside)

    def is_data(row: Row) -> bool:
        first, *rest = _names(row)
        return shape(first) in firsts or (bool(rest) and all(shape(c) in lasts for c in rest))

    def may_head(row: Row) -> bool:
        return is_heading(row) or (any(map(role, row.cells[1:])) and not is_data(row))

    # In a log that is read by column numbers, a word such as Pools may stand in every line.
    rows = later_rows(table.rows) if options.sample_column and not given else []
    usual = Counter(cell for row in rows for cell in enumerate(row.cells) if role(cell[1]))
    logged = {cell for cell, count in usual.items() if 2 * count > max(len(rows), 2)}

    def outside_log(test: Callable[[Row], int]) -> Callable[[Row], int]:
        return lambda row: test(row) if not logged or logged.isdisjoint(enumerate(row.cells)) else 0

    found = find_table(table, outside_log(score), outside_log(may_head), is_data)
    found = found.without_ignored_columns()
    if not found.rows:
        raise table.error("no design found below the heading")
    return _without_remarks(found)


def _without_remarks(table: Table) -> Table:
    def later_stems(row: Row) -> set[str]:
        cells = split_line(row).members if row.cells[0] else row.cells
        return {stem(part) for cell in cells for part in re.findall(r"[^\s,;|\[\]]+", cell)[:2]}

    rows = table.rows[:: 1 + len(table.rows) // 2000]
    known = Counter(name for row in rows for name in later_stems(row))

    def holds_data(row: Row) -> bool:
        """Alone in its line, a name like the members' has lost its owner, and is no remark."""
        if not (stems := later_stems(row)):
            return stem(row.cells[0]) in known or row.cells == [NO_POOL]
        if len(row.cells) == 2 < len(table.heading.cells) - 1 and REMARK.match(row.cells[0]):
            return False  # such as the last lines of an Echo's report
        return any(known[name] > 1 for name in stems)

    return without_strays(table, holds_data)


def _plain_lines(table: Table) -> list[Line]:
    for row in (row for row in table.rows if not row.cells[0]):
        raise table.error("the first cell is empty", row)
    lines = _unstuck(list(map(split_line, table.rows)))
    is_list = not first_repeat(line.owner for line in lines)
    is_list &= all(len(line.members) <= 1 for line in lines)
    # If full lines hold names such as "2026 001", a line with just one of them is not two names.
    whole = {stem(name) for line in lines if line.members[1:] for name in line.members}
    whole = {name for name in whole if re.fullmatch(r"[\w#]+ [\w#]+", name)}
    return [
        line
        if len(line.members) == 1 and stem(line.members[0]) in whole
        else line._replace(members=split_cells(line.members, is_list))
        for line in lines
    ]


def _unstuck(lines: list[Line]) -> list[Line]:
    """In "P1 S1,S2,S3" and "P1,S1;S2;S3" the first member has stuck to its owner."""
    members = {stem(name) for line in lines for name in line.members}
    for pattern in (r"(.*?) *[,;|:\t] *([^,;|:\t]+)", r"(.*\d) +([^\W\d]\S*\d)"):
        parts = [(line, part) for line in lines if (part := re.fullmatch(pattern, line.owner))]
        is_alike = 2 * sum(stem(part[2]) in members for _, part in parts) > len(lines)
        if len(parts) == len(lines) and is_alike and not first_repeat(p[1] for _, p in parts):
            return [Line(line.row, part[1], [part[2], *line.members]) for line, part in parts]
    return lines


def _plain_readings(table: Table, headings: list[str], options: Options) -> list[Reading]:
    """Every reading of lines whose headings do not say what they hold."""
    lines = _plain_lines(table)
    owners, members = [line.owner for line in lines], [x for line in lines for x in line.members]
    first = kind_of_first(owners, members, headings[0] if headings else "")
    only = name_kind(owners + members)  # what all the names are, if they are all of one kind
    if not only and first != "sample" and list(map(heading_kind, headings)) == ["pool"]:
        only = "pool"
    has_keys = any(row.cells[0].endswith(":") for row in table.rows)
    is_nested = (
        table.bracketed and not has_keys and len(set(map(shape, owners + members)) - {"a"}) == 1
    )
    readings = _with_owners(table, lines, options, None if only else first, is_nested)
    if not has_keys and (members or only or table.separator is not None):
        try:
            readings += _ownerless(table, lines, options, only, is_nested)
        except ValueError:
            if not readings:
                raise
    if not readings:
        raise table.error("neither a matrix of 0 and 1, nor a list that names each pool once")
    return readings


def _with_owners(
    table: Table, lines: list[Line], options: Options, first: str | None, is_nested: bool
) -> list[Reading]:
    """Lines that start with a pool, or with a sample. Only in pairs may a name start several."""
    sizes = {len(line.members) for line in lines}
    is_pairs = bool(first_repeat(line.owner for line in lines))
    if not max(sizes) or (is_pairs and max(sizes) > 1):
        return []
    if is_nested and not options.layout and sizes != {1}:
        return []
    remarks: list[str] = []
    lines = tidied(table, lines, options.dashes, is_pairs, remarks)
    return [list_reading(table, lines, OWNER_FIRST[k], remarks, k == first) for k in OWNER_FIRST]


def _ownerless(
    table: Table, lines: list[Line], options: Options, only: str | None, is_nested: bool
) -> list[Reading]:
    """Lines of nothing but pools, or of samples, which their place in the file names."""
    has_gaps = lines[-1].row.line - lines[0].row.line >= len(lines) and not table.bracketed
    remarks = ["blank lines not counted"] if has_gaps else []
    lines = [Line(row, str(i), [owner, *names]) for i, (row, owner, names) in enumerate(lines, 1)]
    lines = tidied(table, lines, options.dashes, False, remarks)
    readings = [list_reading(table, lines, "pools-only", remarks, only == "pool")]
    if is_nested or only == "sample" or options.layout == "samples-only":
        readings.append(list_reading(table, lines, "samples-only", remarks, only == "sample"))
    return readings


def _check_second_column(reading: Reading) -> None:
    """In "P1,A1,S1,S2" the pool's well must not become one of its samples."""
    if reading.layout != OWNER_FIRST["pool"]:
        return
    by_line = groupby(reading.transfers.T[:10_000].tolist(), lambda transfer: transfer[0])
    lines = [[stem(reading.samples[x]) for _, _, x in own] for _, own in by_line]
    later = [name for line in lines for name in line[1:]]
    is_series = len(set(later)) == 1 and "#" in later[0] and len(later) > 1.5 * len(lines) > 1.5
    if is_series and all(line[0] != later[0] for line in lines):
        cause = "each line's second name is unlike those after it: give the columns headings"
        row = reading.table.rows[0]
        raise reading.table.error(f"{cause}, such as Pool,Well,Samples, or give --layout", row)
