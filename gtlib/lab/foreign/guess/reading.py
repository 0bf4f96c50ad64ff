"""One way to read a table as a design."""

import re
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gtlib.lab.cells.table import Column, Row, Table
from gtlib.lab.spelling import heading_kind, name_kind, number, pool_key
from gtlib.lab.vocabulary import NO_POOL

MATRIX_LAYOUTS = {
    "pools-by-samples": "a matrix with a row for each pool",
    "samples-by-pools": "a matrix with a row for each sample",
}
LAYOUTS = MATRIX_LAYOUTS | {
    "pool-then-samples": "lines of a pool, then its samples",
    "sample-then-pools": "lines of a sample, then its pools",
    "pools-only": "one line of pools for each sample",
    "samples-only": "one line of samples for each pool",
    "array": "an array of samples, whose rows and columns are the pools",
}


class Options(NamedTuple):
    """What the user has settled. `shared` is whether `pool_column` also heads the results."""

    layout: str | None = None
    pool_column: str | None = None
    sample_column: str | None = None
    dashes: str | None = None
    shared: bool = False
    result_heading: str = ""  # the design may be in the same table as the results
    tested: tuple[set[str], ...] = ()  # the names in each column of the results, as keys


class Reading(NamedTuple):
    layout: str
    pools: list[str]
    samples: list[str]
    transfers: NDArray[np.int64]  # three rows: each transfer's line, pool and sample
    table: Table
    remarks: list[str]
    is_told: bool  # the file's own names or headings say that this reading is the right one
    ordered: bool = True  # the file fixes the order of the pools
    unused: tuple[Column, ...] = ()
    sides: tuple[Column, Column] | None = None  # the headed columns of the pools and the samples
    is_guess: bool = False  # another reading was possible, and nothing in the file ruled it out

    @property
    def summary(self) -> str:
        size = f"{len(self.pools)} pools x {len(self.samples)} samples ({LAYOUTS[self.layout]})"
        return "; ".join([size, *self.remarks, *self.table.set_aside(list(self.unused))])


class Line(NamedTuple):
    """A line of a list: a pool and its samples, or a sample and its pools."""

    row: Row
    owner: str
    members: list[str]


def list_reading(
    table: Table, lines: list[Line], layout: str, remarks: list[str], is_told: bool
) -> Reading:
    by_pool = layout not in ("sample-then-pools", "pools-only")
    owners = list(dict.fromkeys(line.owner for line in lines if line.owner))
    members = list(dict.fromkeys(name for line in lines for name in line.members))
    pools, samples = (owners, members) if by_pool else (members, owners)
    pools = [pool for pool in pools if pool != NO_POOL]
    if set(map(number, samples)) == set(range(1, len(samples) + 1)):
        samples.sort(key=lambda sample: number(sample) or 0)
    # A list has no order of pools, unless they are numbered or it goes through them one by one.
    if ordered := _are_numbered(pools):
        pools.sort(key=lambda pool: (len(key := pool_key(pool).lstrip("0")), key))
    elif by_pool and layout != "array":
        ordered = sum(a.owner != b.owner for a, b in pairwise(lines)) < len(pools)
    transfers = _transfers(lines, by_pool, pools, samples)
    return Reading(layout, pools, samples, transfers, table, remarks, is_told, ordered)


def _are_numbered(pools: list[str]) -> bool:
    series = {re.sub(r"\d+$", "#", pool_key(pool)) for pool in pools}
    return len(series) == 1 or all(len(pool) == 1 for pool in pools)


def _transfers(
    lines: list[Line], by_pool: bool, pools: list[str], samples: list[str]
) -> NDArray[np.int64]:
    pool_at, sample_at = ({name: i for i, name in enumerate(names)} for names in (pools, samples))
    named = (
        (row.line, owner, name) if by_pool else (row.line, name, owner)
        for row, owner, names in lines
        for name in names
    )
    places = ((i, pool_at[a], sample_at[x]) for i, a, x in named if a in pool_at and x)
    return np.fromiter(chain.from_iterable(places), np.int64).reshape(-1, 3).T


def kind_of_first(first: list[str], second: list[str], heading: str) -> str | None:
    """Whether the first column holds pools or samples, if names or its heading tell."""
    opposite = {"pool": "sample", "sample": "pool"}.get(name_kind(second) or "")
    return name_kind(first) or opposite or heading_kind(heading)
