"""Which column of a table holds the results, and which of its rows are meant."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from gtlib.lab import entries
from gtlib.lab.cells.table import Column, Row, Table
from gtlib.lab.entries import MAX_CT, Scale, ct_outcome, is_result, outcome, reading
from gtlib.lab.foreign.guess.finder import filled_down, without_strays
from gtlib.lab.spelling import first_repeat, is_numeric, number, some, stem, without_times
from gtlib.lab.vocabulary import (
    NAMED_NEGATIVE,
    NAMING,
    NEGATED,
    NO_RESULTS,
    PLAIN_CT,
    REMARK,
    RESULT_ROLES,
    heading_words,
    word,
)


class Choices(NamedTuple):
    """What the user has settled about a file of results."""

    scale: Scale
    column: str | None
    pool_column: str | None
    where: Mapping[str, str | Sequence[str]]
    missing_ct: str | None
    only_positives: bool


class Export(NamedTuple):
    """A table with one result in each row. Only a design can settle which column names pools."""

    table: Table
    choices: Choices
    result: Column
    names: Column | None  # the likeliest column to name the pools
    others: list[Column]  # all the filled columns, apart from the results, Omit and Include
    picked: list[Column]  # the columns that --where names
    unpicked: Table  # the rows that --where leaves out


def find_columns(table: Table, choices: Choices) -> Export:
    table = with_bare_results(table.without_ignored_columns(), choices)
    if result := _result_column(table, choices):
        table = without_strays(table, partial(_holds_result, result))
    # A name may be written once for all its rows, unless each row has a well of its own.
    if not any(all(c.cells) and not first_repeat(c.cells) for c in table.having("well")):
        for column in table.having("pool", "sample", "name", "well", "plate", "run"):
            table = filled_down(table, table.columns[column.place])
    table, unpicked = _picked(table, choices)
    table = with_bare_results(table, choices)  # only now may they all be of one analyte
    if result := _result_column(table, choices):
        _check_widths(table, result)
    else:
        result = Column(-1, "", None, ["positive"] * len(table.rows))
    others = table.besides([result, *table.having("omit", "include")])
    names = _likeliest_names(others, result)
    if choices.pool_column:
        names = table.named("--pool-column", choices.pool_column)
    if names == result:
        raise table.error(f"{result.label} cannot hold both the pools and their results")
    picked = [table.named("--where", heading) for heading in choices.where]
    return Export(table, choices, result, names, others, picked, unpicked)


def with_bare_results(table: Table, choices: Choices) -> Table:
    """The table without an analyte's name before each result, or a unit after each number."""
    given = [table.named("--column", choices.column)] if choices.column else []
    for column in given or table.having(*RESULT_ROLES) or table.having(None)[-1:]:
        cells = entries.without_unit(entries.without_analyte(column.cells), choices.scale)
        if changed := [i for i, cell in enumerate(cells) if cell != column.cells[i]]:
            remark = f"read {column.cells[changed[0]]!r} as {cells[changed[0]]!r}, and others alike"
            table = table.with_cells(column, cells, remark)
    return table


def _result_column(table: Table, choices: Choices) -> Column | None:
    """The column that an option names, that is headed as the results, or that is left over."""
    if choices.column is not None:
        return table.named("--column", choices.column)
    columns = [c for c in table.columns if any(c.cells) or c.role in RESULT_ROLES]
    found = _headed_as_results(columns, choices.scale)
    if not found and choices.only_positives and _are_names(columns):
        return None
    found = found or _left_over(columns)
    if len(found) == 1:
        return found[0]
    found = found or [c for c in columns if any(map(is_result, c.cells))] or columns
    if len(table.having("pool")) > 1 and len({word(column.heading) for column in found}) == 1:
        raise table.error("several tables stand side by side: put them one below the other")
    options = " or ".join(f"--column {column.argument}" for column in found[:8])
    raise table.error(f"no single column is headed as the result: give {options}")


def _are_names(columns: list[Column]) -> bool:
    unknown = [column for column in columns[1:] if column.role not in NAMING - {None}]
    return not any(is_result(cell) for column in unknown for cell in column.cells)


def _headed_as_results(columns: list[Column], scale: Scale) -> list[Column]:
    cts = _ct_columns(columns)
    calls = [c for c in columns if c.role == "call" and _has_calls(c, bool(cts), len(columns))]
    readings = [column for column in columns if column.role == "reading"]
    if scale.positive_above is not None:
        return readings or list(filter(_has_values, columns[1:])) or calls
    if not cts or (calls and not scale.ct_cutoff):
        return calls or readings
    if heading_words(cts[0].heading) in PLAIN_CT:
        return cts
    # Beside "GAPDH Ct", a column of Ct values under the name of a gene is a choice too.
    unknown = [
        c for c in columns[1:] if c.role is None and set(map(outcome, c.cells)) == {True, False}
    ]
    return cts + list(filter(_has_values, columns[1:])) + unknown


def _ct_columns(columns: list[Column]) -> list[Column]:
    cts, means = ([c for c in columns if c.role == role] for role in ("ct", "mean ct"))
    are_replicates = len(cts) > 1 and all(stem(column.heading).endswith("#") for column in cts)
    if not cts or (are_replicates and len(means) == 1):
        return means
    if not are_replicates or len({stem(column.heading) for column in cts}) > 1:
        return cts
    # Ct 1, Ct 2 and so on become one column, with each row's first outcome.
    rows = zip(*(column.cells for column in cts), strict=True)
    cells = [next((x for x in row if ct_outcome(x, MAX_CT) is not None), row[0]) for row in rows]
    places = tuple(column.place for column in cts)
    return [Column(places[0], "+".join(c.heading for c in cts), "mean ct", cells, places)]


def _has_calls(column: Column, is_beside_cts: bool, width: int) -> bool:
    """Beside Ct values, a Status may be the run's, such as 1 or Failed."""
    if is_beside_cts and word(column.heading) == "status":
        return any(number(cell) is None and outcome(cell) is not None for cell in column.cells)
    return width <= 2 or any(is_result(c) or NAMED_NEGATIVE.fullmatch(c) for c in column.cells)


def _has_values(column: Column) -> bool:
    return column.role in (None, "call") and any(
        reading(c) not in (None, 0, 1) for c in column.cells
    )


def _left_over(columns: list[Column]) -> list[Column]:
    """The only column, or the one beside the names. An odd note does not make a column."""
    columns = [
        c for c in columns if c.place < 2 or c.heading or c.is_full or any(map(is_result, c.cells))
    ]
    if len(columns) != 2:
        return columns if len(columns) == 1 else []
    first, second = columns
    is_swapped = all(map(is_result, first.cells)) and not any(map(is_result, second.cells))
    if (first.role == "pool") != (second.role == "pool"):
        is_swapped = second.role == "pool"
    left = first if is_swapped else second
    said = set(map(outcome, left.cells))  # such as under Pos, which may also head wells
    is_plain = left.role in ("well", "total", "detail") and said in ({False}, {False, True})
    is_possible = is_plain or left.role not in NO_RESULTS
    return [left] if is_possible and not NEGATED.match(left.heading) else []


def _holds_result(result: Column, row: Row) -> bool:
    """Even an unreadable result holds its pool's place, alone in its line or after a name."""
    is_in_place = len(row.cells) == 1
    if result.place:
        is_in_place = result.place == 1 and row.cells[0].isalpha()
    return is_result(row.at(result.place)) or (is_in_place and not REMARK.match(row.cells[0]))


def _picked(table: Table, choices: Choices) -> tuple[Table, Table]:
    """The rows that --where picks, and the others."""
    whole = table
    for heading, wanted in choices.where.items():
        column = table.named("--where", heading)
        if column.role == "run" and ":" not in str(wanted):
            column = column._replace(cells=without_times(column.cells))
        values = list(map(str, wanted if isinstance(wanted, list | tuple | set) else [wanted]))
        for value in values or [""]:
            if word(value) not in map(word, column.cells) or not values:
                known = some([repr(cell) for cell in dict.fromkeys(column.cells)], 12)
                raise table.error(f"--where: {column.label} is never {value!r}, only {known}")
        keep = set(map(word, values))
        rows = [r for r, cell in zip(table.rows, column.cells, strict=True) if word(cell) in keep]
        count = len(table.rows) - len(rows)
        remark = f"set aside {count} rows where {column.label} is not {some(values)}"
        table = replace(table, rows=rows, remarks=[*table.remarks, remark])
    kept = set(map(id, table.rows))
    return table, replace(whole, rows=[row for row in whole.rows if id(row) not in kept])


def _likeliest_names(others: list[Column], result: Column) -> Column | None:
    naming = [column for column in others if column.role in NAMING]
    if result.place == 0:  # the results may be in order, with remarks after them
        naming = [column for column in naming if column.role or (column.is_full and not others[1:])]
    pools = [column for column in naming if column.role == "pool" and len(set(column.cells)) > 1]
    # QuantStudio's first column only counts the wells.
    if naming and naming[0].role in ("well", None) and is_numeric(naming[0].cells):
        pools += [column for column in naming if column.role in ("sample", "name")]
    before = [column for column in others if column.place < result.place or result.place < 0]
    return next(iter(pools + naming + before), None)


def _check_widths(table: Table, result: Column) -> None:
    """Refuse a row whose result may have slipped out of its column, or been cut at a comma."""
    width = len(table.heading.cells)
    if width < 2 and table.rows:
        widths = sorted(len(row.cells) for row in table.rows)
        width = max(result.place + 1, widths[len(widths) // 2], min(table.width, 2))
    for row, entry in zip(table.rows, result.cells, strict=True):
        beyond = row.cells[width:]
        if table.separator != "" or result.place:  # otherwise a name may stand in its place
            beyond = list(filter(is_result, beyond))
        is_word = number(entry) is None and outcome(entry) is not None
        if beyond and not (is_word and is_numeric(beyond)):
            raise table.error(
                f"{len(row.cells)} cells in a table of {width} columns: {beyond[0]!r} may be part "
                "of the result. Give its column a heading, or put quotes round a decimal comma",
                row,
            )
