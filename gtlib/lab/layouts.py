"""Every way in which a table can be read as a design. `read_design` chooses among them."""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gtlib.lab.names import first_repeat, heading_kind, name_kind, numbered, pool_key
from gtlib.lab.tables import Row, Table, number, shape, skipped

MATRIX_LAYOUTS = {
    "pools-by-samples": "a matrix with a row for each pool",
    "samples-by-pools": "a matrix with a row for each sample",
}
LAYOUTS = MATRIX_LAYOUTS | {
    "pool-then-samples": "lines of a pool, then its samples",
    "sample-then-pools": "lines of a sample, then its pools",
    "pools-only": "one line of pools for each sample",
}


@dataclass(frozen=True, eq=False)
class LabDesign:
    """A design as a lab keeps it: `matrix` is pools by samples; unnamed ones count from 1.

    `ordered` is whether the file fixes the order of the pools, and `summary` says how it was
    understood.
    """

    matrix: sparse.csc_array
    pools: list[str]
    samples: list[str]
    layout: str
    ordered: bool
    summary: str


class Reading(NamedTuple):
    design: LabDesign
    headed: bool  # the file's own names or headings say that this is the right reading


def is_matrix(rows: list[Row]) -> bool:
    """A list names each pool once in a line, so it is never made of zeros and ones."""
    wide = [row for row in rows if len(row.cells) > 1][-200:]
    cells = [cell for row in wide[len(wide) // 2 :] for cell in row.cells[1:]]
    return sum(_bit(cell) is not None or not cell for cell in cells) > 0.75 * len(cells) and any(
        _bit(cell) == 0 or not cell or len(wide[-1].cells) > 2 for cell in cells
    )


def matrix_readings(table: Table, rows: list[Row]) -> list[Reading]:
    start = next((i for i, row in enumerate(rows) if _is_matrix_row(row)), None)
    if start is None:
        raise table.error("not a matrix: no line is made of 0 and 1 (write 0 in empty cells)")
    above, body = rows[:start], rows[start:]
    width = len(body[0].cells)
    header = above[-1].cells if above and len(above[-1].cells) > max(1, width - 2) else []
    if header and table.separator == "" and len(header) > width:
        header = []  # a title of many words
    for row in above[: -1 if header else None]:
        if table.separator != "" and len(row.cells) > max(3, width / 2):
            raise table.error(f"neither a title, {width} names, nor a row of 0 and 1", row)
    corner = header[0] if len(header) == width else None
    labelled = corner == "" or bool(corner and heading_kind(corner)) or 0 < len(header) < width
    labelled |= sum(_bit(row.cells[0]) is None for row in body) > max(0, len(body) - 3) / 2
    if len(header) > width:
        raise table.error(f"{len(header)} headings over rows of {width} cells", above[-1])

    entries = np.empty((len(body), width - labelled), np.int8)
    for i, row in enumerate(body):
        if len(row.cells) != width:
            raise table.error(f"{len(row.cells)} cells, where the first row has {width}", row)
        bits = [_bit(cell) for cell in row.cells[labelled:]]
        if None in bits:
            place = bits.index(None) + labelled
            raise table.error(f"column {place + 1} is {row.cells[place]!r}, not 0 or 1", row)
        entries[i] = np.array(bits)
    down = [row.cells[0] for row in body] if labelled else numbered(len(body))
    across = header[-entries.shape[1] :] or numbered(entries.shape[1])
    for names, place_of_names in ((across, above[-1] if header else None), (down, None)):
        if "" in names or (repeat := first_repeat(names)):
            problem = "a name is empty" if "" in names else f"the name {repeat!r} appears twice"
            raise table.error(
                f"{problem} (or an entry of the matrix is not 0 or 1)", place_of_names
            )

    said = _kind_of_first(down, across, re.split(r"[\\/]", corner or "")[0] if labelled else "")
    remarks = skipped(above[: -1 if header else None]) + table.remarks
    matrix = sparse.csc_array(entries, dtype=np.int32)
    return [
        Reading(_design(matrix, down, across, "pools-by-samples", remarks), said == "pool"),
        Reading(
            _design(matrix.T.tocsc(), across, down, "samples-by-pools", remarks), said == "sample"
        ),
    ]


def list_readings(table: Table, rows: list[Row]) -> list[Reading]:
    above, body = _split_list_heading(rows)
    if not body:
        raise table.error("no design found below the heading")
    header = above[-1].cells if above else []
    kinds = [heading_kind(cell) or name_kind([cell]) for cell in header]
    if None in kinds and {"pool", "sample"} <= set(kinds):  # other columns, such as volumes
        wanted = [i for i, kind in enumerate(kinds) if kind]
        body = [Row(line, [(cells + [""] * len(kinds))[i] for i in wanted]) for line, cells in body]
        header = [header[i] for i in wanted]
    if nameless := [row for row in body if not row.cells[0]]:
        raise table.error("the first cell is empty", nameless[0])
    # Under the heading "sample", a cell is one name whatever it holds.
    one_each = (
        len(header) == 2 and heading_kind(header[1]) == "sample" and header[1][-1] not in "sS"
    )
    lines = [list(filter(None, cells)) if one_each else _list_line(cells) for _, cells in body]
    owners, members = [line[0] for line in lines], [line[1:] for line in lines]
    flat = [name for names in members for name in names]

    said = _kind_of_first(owners, flat, header[0] if header else "")
    if not said and len(header) == 2 and (second := heading_kind(header[1])):
        said = "sample" if second == "pool" else "pool"
    only_pools = said != "sample" and len(header) == 1 and heading_kind(header[0]) == "pool"
    only_pools |= name_kind(owners + flat) == "pool"
    remarks = skipped(above) + table.remarks
    readings = []
    # A name may head several lines only in a list of pairs.
    if flat and (max(map(len, members)) == 1 or not first_repeat(owners)):
        pairs = [(line[0], name) for line in lines for name in line[1:]]
        if not any(map(first_repeat, members)):
            by_pool = _from_pairs(pairs, owners, flat, "pool-then-samples", remarks)
            swapped = [(name, owner) for owner, name in pairs]
            by_sample = _from_pairs(swapped, flat, owners, "sample-then-pools", remarks)
            readings += [
                Reading(by_pool, said == "pool" and not only_pools),
                Reading(by_sample, said == "sample"),
            ]
    is_pairs = len(header) == 2 and said is not None
    if not (is_pairs or any(map(first_repeat, lines))) and (
        flat or only_pools or table.separator is not None
    ):
        samples = numbered(len(lines))
        pairs = [(name, s) for s, line in zip(samples, lines, strict=True) for name in line]
        if body[-1].line - body[0].line >= len(body):
            remarks = [*remarks, "blank lines not counted as samples"]
        pools = [name for name, _ in pairs]
        readings.append(
            Reading(_from_pairs(pairs, pools, samples, "pools-only", remarks), only_pools)
        )
    if not readings:
        row = next((r for r, line in zip(body, lines, strict=True) if first_repeat(line[1:])), None)
        raise table.error("neither a matrix of 0 and 1, nor a list that names each pool once", row)
    return readings


@lru_cache(maxsize=1024)
def _bit(cell: str) -> int | None:
    value = {"true": 1.0, "false": 0.0}.get(cell.casefold(), number(cell))
    return int(value) if value in (0, 1) else None


def _is_matrix_row(row: Row) -> bool:
    """Mostly 0 and 1, so that a typo in the first row is reported there."""
    first, *rest = row.cells
    is_header = not first or heading_kind(first)
    return not is_header and sum(_bit(cell) is not None for cell in rest) > 0.7 * len(rest)


def _kind_of_first(first: list[str], second: list[str], heading: str) -> str | None:
    """Whether the first column holds pools or samples, if names or its heading tell."""
    opposite = {"pool": "sample", "sample": "pool", None: None}[name_kind(second)]
    return name_kind(first) or opposite or heading_kind(heading)


def _split_list_heading(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    later = [_list_line(row.cells) for row in rows[len(rows) // 2 :][:2000]]
    firsts, lasts = ({shape(line[end]) for line in later} for end in (0, -1))
    numbered_shapes = {kind for kind in firsts | lasts if "9" in kind}

    def is_header(cells: list[str]) -> bool:
        """A sample may be called "test" too, but then it stands beside numbered names."""
        beside = [
            cell for cell in cells if shape(cell) in numbered_shapes and not name_kind([cell])
        ]
        return any(map(heading_kind, cells[:3])) and not beside

    headers = [i for i, row in enumerate(rows[:50]) if is_header(row.cells)]
    if headers or heading_kind(rows[0].cells[0]):
        start = max(headers, default=0) + 1
        return rows[:start], rows[start:]
    # Without a header, a title is a line that looks like the data at neither end.
    for start, row in enumerate(rows):
        line = _list_line(row.cells)
        if shape(line[0]) in firsts or (line[1:] and all(shape(c) in lasts for c in line[1:])):
            return rows[:start], rows[start:]
    return rows, []


def _list_line(cells: list[str]) -> list[str]:
    """The names in a line, also in the forms `S1: 1, 5` and `S1,"1 5"`."""
    first, *rest = [cell for cell in cells if cell] or [""]
    if ":" in first and (colon := re.fullmatch(r"([^:]+):(?: +(.*))?", first)):
        first, rest = colon[1], [colon[2], *rest] if colon[2] else rest
    if len(rest) == 1 and not rest[0].isalnum():
        parts = re.split(r"[\s,;|]+", rest[0])
        kinds = {shape(part) for part in parts}
        if len(kinds) == 1 and (kinds != {"a"} or all(len(part) == 1 for part in parts)):
            rest = parts
    return [first, *rest]


def _from_pairs(
    pairs: list[tuple[str, str]],
    pools: list[str],
    samples: list[str],
    layout: str,
    remarks: list[str],
) -> LabDesign:
    pools, samples = list(dict.fromkeys(pools)), list(dict.fromkeys(samples))
    if set(map(number, samples)) == set(range(1, len(samples) + 1)):
        samples.sort(key=lambda sample: number(sample) or 0)
    # A list has no order of pools, unless they are numbered or it goes through them one by one.
    ordered = len({re.sub(r"\d+$", "#", pool_key(pool)) for pool in pools}) == 1
    ordered |= all(len(pool) == 1 for pool in pools)
    if ordered:
        pools.sort(key=lambda pool: (len(key := pool_key(pool).lstrip("0")), key))
    elif layout == "pool-then-samples":
        ordered = sum(a[0] != b[0] for a, b in pairwise(pairs)) < len(pools)
    row, column = ({name: i for i, name in enumerate(names)} for names in (pools, samples))
    places = np.array([(row[pool], column[sample]) for pool, sample in set(pairs)]).T
    ones = np.ones(places.shape[1], np.int32)
    matrix = sparse.csc_array((ones, tuple(places)), shape=(len(pools), len(samples)))
    return _design(matrix, pools, samples, layout, remarks, ordered)


def _design(
    matrix: sparse.csc_array,
    pools: list[str],
    samples: list[str],
    layout: str,
    remarks: list[str],
    ordered: bool = True,
) -> LabDesign:
    summary = ", ".join(
        [f"{len(pools)} pools x {len(samples)} samples ({LAYOUTS[layout]})", *remarks]
    )
    return LabDesign(matrix, pools, samples, layout, ordered, summary)
