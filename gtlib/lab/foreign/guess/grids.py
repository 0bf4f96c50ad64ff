"""Turn results that are laid out like the plate into a table with a row for each well."""

import re
from dataclasses import replace

from gtlib.lab.cells.table import NO_HEADING, Row, Table
from gtlib.lab.entries import is_result
from gtlib.lab.spelling import numbered, split_at_spaces

_LETTER = re.compile("[A-Pa-p]")
Grid = dict[str, tuple[int, dict[str, str]]]  # for each well: its line, and its cells by heading


def plate_grid(table: Table) -> Table | None:
    """Columns 1, 2, ... over rows A, B, ..., perhaps with a line for each of Sample and Cq."""
    rows = table.rows
    if table.separator == "":
        split = split_at_spaces([row.cells[0] for row in rows])
        rows = [Row(row.line, cells) for row, cells in zip(rows, split, strict=True)]
    rows = _unindented(rows)
    pairs = enumerate(zip(rows, [*rows[1:], NO_HEADING], strict=True))
    tops = [i for i, (row, below) in pairs if _width(row) and _LETTER.fullmatch(below.at(0))]
    if not tops:
        return None
    aside = table.aside + rows[: tops[0]]
    ends = [*tops[1:], len(rows)]
    grids = _named([_grid(table, rows[a:b], aside) for a, b in zip(tops, ends, strict=True)])
    wells = [item for grid in grids for item in grid.items()]
    headings = list(dict.fromkeys(heading for _, (_, own) in wells for heading in own))
    return replace(
        table,
        separator=None,
        remarks=["laid out as a plate grid", *table.remarks],
        heading=Row(rows[tops[0]].line, ["Well", *headings]),
        rows=[
            Row(line, [well, *(own.get(h, "") for h in headings)]) for well, (line, own) in wells
        ],
        aside=aside,
        starts=[rows[i].line for i in tops[1 : len(grids)]],
    )


def _grid(table: Table, rows: list[Row], aside: list[Row]) -> Grid:
    """The wells under the numbers in the first of these rows. What is no well goes `aside`."""
    grid: Grid = {}
    width, letter = _width(rows[0]), ""
    first, start = int(rows[0].cells[-1]) - width + 1, max(1, len(rows[0].cells) - width)
    for row in rows[1:]:
        letter = row.cells[0] or (letter if start == 2 else "")
        cells = row.cells[start:]
        if not _LETTER.fullmatch(letter):
            aside.append(row)
            continue
        if any(map(is_result, cells[width:])) or (table.separator == "" and 0 < len(cells) < width):
            raise table.error(f"{len(cells)} entries under the {width} columns of a plate", row)
        if cells[width:]:
            aside.append(Row(row.line, cells[width:]))
        heading = (row.at(1) if start == 2 else "") or "Result"
        for i in range(width):
            _, own = grid.setdefault(f"{letter}{first + i}", (row.line, {}))
            if heading in own:
                raise table.error(f"row {letter} of the plate appears twice", row)
            own[heading] = row.at(start + i)
    return grid


def _named(grids: list[Grid]) -> list[Grid]:
    """Of two grids, one that holds names is the plate's map, and names the other's wells."""
    maps = list(filter(_is_map, grids))
    if len(grids) != 2 or len(maps) != 1:
        return grids
    names = {well: min(own.values()) for well, (_, own) in maps[0].items()}
    results = next(grid for grid in grids if grid is not maps[0])
    return [{w: (line, {"Name": names.get(w, "")} | own) for w, (line, own) in results.items()}]


def _is_map(grid: Grid) -> bool:
    """Whether most of its cells are no results, or they count 1, 2, 3 as no Ct values do."""
    if any(len(own) > 1 for _, own in grid.values()):
        return False
    cells = [cell for _, own in grid.values() for cell in own.values() if cell not in ("", "-")]
    return 2 * sum(map(is_result, cells)) < len(cells) or {"1", "2", "3"} <= set(cells)


def _unindented(rows: list[Row]) -> list[Row]:
    """A grid may stand to the right of its titles and footers."""
    starts = [next(j for j, cell in enumerate(row.cells) if cell) for row in rows]
    lettered = (j for j, row in zip(starts, rows, strict=True) if _LETTER.fullmatch(row.cells[j]))
    indent = next(lettered, 0)
    return [
        Row(row.line, row.cells[indent:]) if j >= indent else row
        for j, row in zip(starts, rows, strict=True)
    ]


def _width(row: Row) -> int:
    """How many columns of a plate this row numbers, after a corner of up to two cells."""
    corner = next((i for i, cell in enumerate(row.cells[:3]) if cell.isdigit()), len(row.cells))
    columns = [cell.lstrip("0") for cell in row.cells[corner:]]
    plate = numbered(48)
    is_count = len(columns) > 1 and any(columns == plate[i : i + len(columns)] for i in range(48))
    return len(columns) if is_count and not _LETTER.fullmatch(row.cells[0]) else 0
