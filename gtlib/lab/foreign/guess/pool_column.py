"""Settle which column of the results names the pools, by matching the design's pools."""

import re
from collections import Counter
from typing import NamedTuple

from gtlib.lab.cells.table import Column
from gtlib.lab.entries import is_missing
from gtlib.lab.foreign.guess.result_column import Export
from gtlib.lab.spelling import WELL, is_numeric, number, pool_key
from gtlib.lab.vocabulary import CONTROL, NAMING

NAMES = ("pool", "sample", "name")  # the roles of names that someone chose, unlike a well's


class Naming(NamedTuple):
    """A column of the results, read as names of the design's pools."""

    column: Column
    pools: list[int | None]  # for each result
    found: set[int]
    is_spelt: bool  # by names that are more than bare numbers
    plate: Column | None = None

    @property
    def columns(self) -> list[Column]:
        return [self.plate, self.column] if self.plate else [self.column]


def settle_naming(pools: list[str], export: Export, likeliest: Column) -> Naming:
    """The one column that names the pools. It need not name them all: the caller checks that."""
    is_given, columns = bool(export.choices.pool_column), [likeliest]
    if not is_given:
        columns += [c for c in export.others if c.role in NAMING and c.place != likeliest.place]
    namings = [_naming(pools, column, is_given) for column in columns]
    for plate in export.table.having("plate", "destination plate"):
        for column in (c for c in columns if c.role in ("well", "destination", *NAMES)):
            cells = [f"{a}:{b}" for a, b in zip(plate.cells, column.cells, strict=True)]
            namings.append(
                _naming(pools, column._replace(cells=cells), False)._replace(plate=plate)
            )
    best = max(namings, key=lambda naming: len(naming.found))
    if not best.found or len(namings) == 1:
        return best
    rivals = _preferred(_rivals(namings, len(best.found)))
    winner = max(rivals, key=lambda naming: (len(naming.found), naming.column.role in NAMES))
    for rival in rivals:
        _check_agreement(export, winner, rival)
    if winner.column.role not in NAMES and not is_given:
        _check_wells(pools, export, winner, [column for column in columns if column.role in NAMES])
    return winner


def _rivals(namings: list[Naming], most: int) -> list[Naming]:
    """A column of real names with a slip in it must not lose to numbers that fit by chance."""
    best = [naming for naming in namings if len(naming.found) == most]
    are_numbers = not any(naming.is_spelt for naming in best)
    return best + [
        naming
        for naming in namings
        if 0 < len(naming.found) < most
        and (naming.is_spelt or naming.column.role in NAMES)
        and (2 * len(naming.found) >= most or (naming.is_spelt and are_numbers))
    ]


def _preferred(rivals: list[Naming]) -> list[Naming]:
    """Names beat bare numbers, and a column that is headed Pool beats wells."""
    if any(naming.is_spelt for naming in rivals):
        rivals = [naming for naming in rivals if naming.is_spelt or naming.column.role == "pool"]
    headed = [naming for naming in rivals if naming.column.role == "pool"]
    if any(naming.is_spelt for naming in headed):
        return [naming for naming in rivals if naming.column.role in NAMES and naming.is_spelt]
    if headed:
        return [
            n for n in rivals if n.column.role in NAMES or (n.is_spelt and n.column.role != "well")
        ]
    return rivals


def _naming(pools: list[str], column: Column, is_given: bool) -> Naming:
    exact, keys = {name: a for a, name in enumerate(pools)}, list(map(pool_key, pools))
    counts = Counter(keys)
    loose = {key: a for a, key in enumerate(keys) if counts[key] == 1}
    pool_of = {cell: exact.get(cell, loose.get(pool_key(cell))) for cell in set(column.cells)}
    if is_given and set(pool_of.values()) == {None}:  # such as "Pool 2 (1:10)" or "A2_rep1"
        pool_of = {cell: _pool_within(cell, loose) for cell in pool_of}
    if column.role == "well" and not is_given and is_numeric(keys) and _has_rows(column):
        pool_of = dict.fromkeys(pool_of)  # beside A1 and B1, P1 is a well and not pool 1
    found = {cell: a for cell, a in pool_of.items() if a is not None}
    is_spelt = any(initial(c) and initial(pools[a]) in ("", initial(c)) for c, a in found.items())
    return Naming(column, list(map(found.get, column.cells)), set(found.values()), is_spelt)


def _has_rows(wells: Column) -> bool:
    return len({well[1].upper() for cell in wells.cells if (well := WELL.fullmatch(cell))}) > 1


def _pool_within(name: str, pool_at: dict[str, int]) -> int | None:
    """The pool that a longer name starts with, or else the only one that it spells out."""
    head = re.match(r"\D*\d+(?=[\W_]|$)", name)
    first = pool_at.get(_part_key(head[0])) if head else None
    parts = re.findall(r"(?i)(?:pool[\W_]*)?[^\W\d_]+\d+|pool[\W_]*\d+", name)
    spelt = {pool_at.get(_part_key(part)) for part in parts} - {None}
    if not spelt or (first is not None and not name[0].isdigit()):
        return first
    return spelt.pop() if len(spelt) == 1 else None


def _part_key(part: str) -> str:
    return pool_key(re.sub(r"(?i)^pool[\W_]*", "", part))


def initial(name: str) -> str:
    """What tells P1, T1 and 1 apart, though each can stand for pool 1."""
    return "" if number(name) is not None else name[:1].casefold()


def _check_agreement(export: Export, winner: Naming, rival: Naming) -> None:
    for i, (a, b) in enumerate(zip(winner.pools, rival.pools, strict=True)):
        if a != b and (b is not None or rival.column.cells[i]):
            raise _ambiguous(export, i, winner.column, rival.column)


def _check_wells(pools: list[str], export: Export, wells: Naming, names: list[Column]) -> None:
    """Wells fit many designs, so they name this one's pools only if no name beside them objects."""
    entries, keys = export.result.cells, set(map(pool_key, pools))
    spare = [i for i, a in enumerate(wells.pools) if a is None and not is_missing(entries[i])]
    is_open = wells.is_spelt or (is_numeric(pools) and not spare)
    for column in names:
        for i, (a, name) in enumerate(zip(wells.pools, column.cells, strict=True)):
            if a is not None and name and _objects(name, pool_key(pools[a]), keys, wells, is_open):
                raise _ambiguous(export, i, wells.column, column)
    doubtful = [
        i for i in spare if not is_numeric(pools) or export.choices.scale.outcome(entries[i])
    ]
    if doubtful and not (names or wells.is_spelt) and wells.column.role == "well":
        raise export.table.error(
            f"only the numbers under {wells.column.label} match the pools, and more wells "
            f"have results. If well 1 holds pool {pools[0]} and so on, give --pool-column "
            f"{wells.column.argument}; if not, write each pool's name beside its result",
            export.table.rows[spare[0]],
        )


def _objects(name: str, own: str, keys: set[str], wells: Naming, is_open: bool) -> bool:
    """Whether the name in a pool's well speaks against its being that pool, whose key is `own`."""
    mentioned = keys.intersection(map(_part_key, re.findall(r"[^\W\d_]*\d+", name)))
    if mentioned and own not in mentioned:
        return True
    ending = [digits.lstrip("0") for digits in re.findall(r"\d+", name)[-1:]]
    if wells.is_spelt or own in ending:
        return False
    return not is_open or bool(CONTROL.search(name) or keys.intersection(ending))


def _ambiguous(export: Export, i: int, *columns: Column) -> ValueError:
    said = " but ".join(f"{column.label} says {column.cells[i]!r}" for column in columns)
    choices = " or ".join(f"--pool-column {column.argument}" for column in columns)
    cause = f"{said}, and either could name the pools. Give {choices}"
    return export.table.error(cause, export.table.rows[i])
