"""Whatever tells apart rows that were merged because they bear the same name.

These are no evidence: a column that differs among replicates that agree, a replicate's number,
and a column that differs within a pool only because its samples come from several places.
"""

import re
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from itertools import chain, groupby
from typing import NamedTuple

from gtlib.lab.cells.table import Column
from gtlib.lab.entries import is_result
from gtlib.lab.foreign.audit.evidence import Evidence, Matched
from gtlib.lab.foreign.guess.reading import Reading
from gtlib.lab.foreign.guess.sides import names_wells
from gtlib.lab.spelling import are_wells, carried_down, quoted, without_times
from gtlib.lab.vocabulary import LOOSE_TARGETS, word

_TITLE = re.compile(
    r"(?i)([a-z]+ )?(plat+e|rack|run|batch|screen|week|day|date|\d+[./-])\W*[\w./-]+:?"
)


class Split(NamedTuple):
    """For each transfer: its value in some column, its pool, and its sample."""

    values: list[str]
    pools: list[int]
    samples: list[int]

    @classmethod
    def by(cls, design: Reading, column: Column) -> "Split":
        # A plate's name may stand only in its first line, as in merged cells.
        cells = carried_down(without_times(column.cells))
        at_line = dict(zip((row.line for row in design.table.rows), cells, strict=True))
        lines, pools, samples = design.transfers.tolist()
        return cls([at_line.get(line, "") for line in lines], pools, samples)

    def parts(self, names: list[int]) -> bool:
        return len(set(zip(self.values, names, strict=True))) > len(set(names))

    def is_steady(self, names: list[int]) -> bool:
        """Unlike a tip's or an aliquot's number, a name's plate is the same in several lines."""
        counts = Counter(zip(self.values, names, strict=True)).values()
        return sum(count > 1 for count in counts) > 0.8 * len(counts)

    def repeats_a_design(self) -> bool:
        """Whether most samples share all their pools with a sample under another value."""
        pools_of, values_of = defaultdict(set), defaultdict(set)
        for value, pool, sample in zip(*self, strict=True):
            pools_of[value, sample].add(pool)
        for (value, _), own in pools_of.items():
            values_of[frozenset(own)].add(value)
        return 2 * sum(len(values_of[frozenset(own)]) > 1 for own in pools_of.values()) > len(
            pools_of
        )

    def starts_again(self) -> bool:
        """Whether the list goes through most pools one by one, and then once more."""
        pairs = list(zip(self.values, self.pools, strict=True))
        is_sorted = all(len(list(groupby(x))) == len(set(x)) for x in (pairs, self.values))
        is_again = len(list(groupby(self.pools))) >= 1.5 * len(set(self.pools))
        return is_sorted and is_again and len(pairs) > 1.5 * len(set(pairs))


def _candidates(design: Reading) -> list[Column]:
    """The columns that may say on which plate, or in which run, a line belongs."""
    table, unknown = design.table, (None, "name", "source", "destination", "run")
    found = [c for c in design.unused if c.is_plate or (c.role in unknown and all(c.cells))]
    # A column headed just Plate that went into the samples' names may tell the pools apart too.
    joined = design.sides[1].made_of if design.sides else ()
    return found + [c for c in table.having("plate") if c.place in joined] if design.sides else []


def in_design(design: Reading, pools_are_given: bool) -> Iterator[Evidence]:
    yield from _titles(design)
    yield from _hidden_rows(design)
    for column in _candidates(design):
        split, kinds = Split.by(design, column), []
        if split.parts(split.samples) and _parts_samples(design, column, split):
            kinds.append("sample")
        if split.parts(split.pools) and _parts_pools(design, column, split, pools_are_given):
            kinds.append("pool")
        if kinds:
            yield _merged(design, column, kinds)


def _parts_samples(design: Reading, column: Column, split: Split) -> bool:
    """Wells and small numbers start again on each plate, while other names seldom do."""
    samples = design.sides[1] if design.sides else column
    if column.role == "source plate" or (column.role == "plate" and split.parts(split.pools)):
        return True
    if column.role == "destination plate" or not (
        names_wells(samples) or _are_places(design.samples)
    ):
        return False
    if column.role == "source" or (_stands_before(column, samples) and column.role != "run"):
        return True
    return split.is_steady(split.samples) and (column.role == "plate" or split.parts(split.pools))


def _parts_pools(design: Reading, column: Column, split: Split, are_given: bool) -> bool:
    pools = design.sides[0] if design.sides else column
    is_its_plate = column.role == "destination" or _stands_before(column, pools)
    if (
        is_its_plate
        and names_wells(pools)
        and column.role != "plate"
        and split.is_steady(split.pools)
    ):
        return True
    if are_given or column.role not in ("plate", "run"):
        return column.role == "destination plate" and not are_given
    if column.role == "plate" and split.parts(split.samples):
        return True
    # With one pool for each sample, a repeated design is no clue, unless the plate stands first.
    is_telling = len(set(split.samples)) < len(split.samples) or _stands_before(column, pools)
    return (is_telling and split.repeats_a_design()) or (
        column.role == "run" and split.starts_again()
    )


def _are_places(names: list[str]) -> bool:
    return all(name.isdigit() and len(name) < 5 for name in names) or are_wells(names)


def _stands_before(column: Column, names: Column) -> bool:
    """A plate stands just before its wells, and is headed as a plate or much like them."""
    is_alike = column.role == "plate" or word(column.heading)[:3] == word(names.heading)[:3]
    return is_alike and column.place == names.place - 1


def _merged(design: Reading, column: Column, kinds: list[str]) -> Evidence:
    sides = dict(zip(("pool", "sample"), design.sides or (), strict=True))
    is_list = len(set(design.transfers[0].tolist())) < design.transfers.shape[1]
    fixes = []
    for kind in kinds:
        fix = f"give --{kind}-column {quoted(f'{column.name}+{sides[kind].name}')}"
        if is_list and not design.layout.startswith(kind):
            fix = "write the plate into each name"
        fixes.append(f"If those are different {kind}s, {fix}")
    names = " and ".join(sides[kind].label for kind in kinds)
    cause = f"names under {names} recur beside several values of {column.label}"
    return Evidence(design.table, design.table.heading, cause, column, ". ".join(fixes))


def _titles(design: Reading) -> Iterator[Evidence]:
    """Lists under titles such as Plate 1 and Plate 2, or one design twice under any titles."""
    table = design.table
    inner = [row for row in sorted(table.aside) if table.rows[0] < row < table.rows[-1]]
    if not inner:
        return
    cells = [str(bisect(inner, row)) for row in table.rows]
    split = Split.by(design, Column(0, "", None, cells))
    above = [row.text for row in table.aside if row < table.rows[-1] and _TITLE.fullmatch(row.text)]
    is_split = split.parts(split.pools) or (
        split.parts(split.samples) and _are_places(design.samples)
    )
    if is_split and (len(set(above)) > 1 or split.starts_again()):
        cause = "another plate starts here, whose wells or pools have the same names"
        fix = "If they are others, name the plates under Source Plate or Destination Plate"
        yield Evidence(table, inner[0], cause, inner[0], fix)


def _hidden_rows(design: Reading) -> Iterator[Evidence]:
    table = design.table
    if hidden := [row for row in table.rows if row.line in table.hidden]:
        cells = [str(row.line in table.hidden) for row in table.rows]
        split = Split.by(design, Column(0, "", None, cells))
        if split.parts(split.pools):
            cause = "this line is hidden, but it adds to a pool that other lines show"
            yield Evidence(table, hidden[0], cause, "hidden", "If hidden lines count, unhide them")


def between_files(screen: Matched) -> Iterator[Evidence]:
    design, export = screen.design, screen.results.export
    # What parts a pool's samples in the design, and its results too, tells two pools apart.
    theirs = {
        _topic(column)
        for column in export.others + export.table.parts
        if column in export.picked or _parted(screen, column)
    }
    for column in _candidates(design) if not export.choices.pool_column else []:
        is_shared = _topic(column) in theirs and column.role != "source plate"
        if is_shared and (split := Split.by(design, column)).parts(split.pools):
            yield _merged(design, column, ["pool"])


def _topic(column: Column) -> str:
    """What a column of the design and one of the results share if they are about the same."""
    return "plate" if column.is_plate or column.heading == "table" else word(column.heading)


def _parted(screen: Matched, column: Column) -> list[list[int]]:
    """The results of each pool whose replicates differ in this column."""
    pools, cells = screen.places.of_pools, without_times(column.cells)
    return [own for own in pools if len({word(cells[i]) for i in own}) > 1]


def in_results(screen: Matched) -> Iterator[Evidence]:
    results = screen.results
    repeated = [own for own in screen.places.of_pools if own[1:]]
    at_odds = [own for own in repeated if len(set(results.outcomes[own][results.valid[own]])) > 1]
    yield from _mixed_columns(screen, at_odds)
    yield from _earlier_tests(screen)
    only_positives = results.export.choices.only_positives
    for i in screen.pool_at if only_positives else chain(*at_odds, screen.places.alone):
        if results.lines[i] in results.export.table.hidden:
            cause = "this line is hidden, but its result changes the answer"
            yield screen.evidence(i, cause, "If hidden lines count, unhide them", "hidden")
    if at_odds and len(repeated) == len(screen.design.pools):
        yield from _lost_targets(screen, repeated[0][1])


def _mixed_columns(screen: Matched, at_odds: list[list[int]]) -> Iterator[Evidence]:
    """The results of several targets, plates or runs are no replicates of each other."""
    export, naming, rows = screen.results.export, screen.places.naming, screen.tests
    others = [c for c in export.others if not naming or c.place != naming.column.place]
    for column in sorted(others + export.table.parts, key=lambda column: column.role != "target"):
        cells = without_times(column.cells)
        values = list({word(cells[i]): cells[i] for i in rows if cells[i]}.values())
        if values[1:] and _is_mixed(screen, column, values, at_odds):
            choices = " or ".join(f"--where {quoted(f'{column.name}={v}')}" for v in values[:12])
            cause = f"{column.label} has several values, whose results cannot be mixed"
            place = next(i for i in rows if cells[i] == values[1])
            yield screen.evidence(place, cause, f"If only one is meant, give {choices}", column)


def _is_mixed(screen: Matched, column: Column, values: list[str], at_odds: list[list[int]]) -> bool:
    export, naming, parted = screen.results.export, screen.places.naming, _parted(screen, column)
    if column.role == "target":
        # Outside an instrument's export, these may be a kit, a pipette's channel or a person.
        is_loose = word(column.heading) in LOOSE_TARGETS and not export.table.having("well")
        return bool(parted) or not (is_loose or any(c.role == "target" for c in export.picked))
    if column.role == "plate" and naming and naming.column.role == "well":
        return bool(parted)
    if not any(own in parted for own in at_odds):
        return False
    if column.role == "run" or column.is_plate:
        return True
    # Under another heading, targets and runs show by being the same few for every pool.
    repeated = [own for own in screen.places.of_pools if own[1:]]
    is_few = parted == repeated and len(values) <= max(map(len, repeated))
    is_other = column.role not in ("well", "call", "curve", "replicate") and all(column.cells)
    return is_few and is_other and not any(map(is_result, values))


def _earlier_tests(screen: Matched) -> Iterator[Evidence]:
    """A retest comes after the pools. A sample's test from before them is only its history."""
    dated = screen.results.export.table.having("run") if screen.places.alone else []
    readings = [
        (column, days, min(days[i] for i in screen.pool_at))
        for column in dated
        if not re.search("collect|receiv|birth|sampl", word(column.heading))
        for days in _as_dates(column, screen.tests)
    ]
    for i in screen.places.alone:
        if readings and all(days[i] < first for _, days, first in readings):
            column = readings[0][0]
            cause = f"this test of a sample is older than the pools', by {column.label}"
            yield screen.evidence(i, cause, "If it is only history, delete the line", column)


def _as_dates(column: Column, rows: list[int]) -> Iterator[dict[int, datetime]]:
    """Each way to read these rows' cells as dates."""
    cells = [re.split("[ T]", cell)[0] for cell in column.cells]
    for form in ("%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y"):
        with suppress(ValueError):
            yield {i: datetime.strptime(cells[i], form) for i in rows}


def _lost_targets(screen: Matched, place: int) -> Iterator[Evidence]:
    """One well cannot be its own replicate: the file has lost the column that names the targets."""
    table = screen.results.export.table
    for column in [] if table.having("run", "plate") else table.having("well"):
        if not _parted(screen, column):
            fix = "If those are several targets, keep one, or name them under Target"
            yield screen.evidence(place, "each well has several results", fix, column)
