"""Find each pool's results among all the results, and the tests of a sample alone."""

import re
from typing import NamedTuple

from gtlib.lab.cells.table import Column
from gtlib.lab.foreign.guess.pool_column import NAMES, Naming, initial, settle_naming
from gtlib.lab.foreign.guess.reading import Reading
from gtlib.lab.foreign.results import LabResults
from gtlib.lab.spelling import WELL, has_digit, is_damaged, pool_key, some, stem, unspaced
from gtlib.lab.vocabulary import CONTROL, NAMING, REMARK, RERUN

RETEST_ELSEWHERE = (
    "If it is a test of that sample alone, delete the line, give --workbook FILE, "
    "and type the result into that workbook"
)


class Places(NamedTuple):
    """Where results stand in their file's order."""

    of_pools: list[list[int]]
    naming: Naming | None  # None if the results are in the pools' order
    alone: dict[int, str]  # the sample that a result tested alone
    others: list[int]  # controls and unused wells
    named_by: list[Column]  # the columns of names that someone chose, unlike a well's
    unused: list[Column]


def places_of_pools(design: Reading, results: LabResults) -> Places:
    if results.pools is None:
        return Places(_in_order(design, results), None, {}, [], [], _unused(results, []))
    likeliest = (results.export.names or Column(0, "", None, []))._replace(cells=results.pools)
    naming = settle_naming(design.pools, results.export, likeliest)
    of_pools: list[list[int]] = [[] for _ in design.pools]
    others: list[int] = []
    for i, pool in enumerate(naming.pools):
        (others if pool is None else of_pools[pool]).append(i)
    alone = _samples_alone(design, results, naming, others)
    others = [i for i in others if i not in alone]
    _check_numbering(design, results, naming)
    _check_names(design, results, naming, others)
    names = naming.column.cells
    for name, own in zip(design.pools, of_pools, strict=True):
        if len({initial(names[i]) for i in own}) > 1:
            spellings = " and ".join(dict.fromkeys(repr(names[i]) for i in own))
            raise results.error(f"{spellings} could each be pool {name}: rename one", own[-1])
    unused = _unused(results, naming.columns)
    return Places(of_pools, naming, alone, others, _name_columns(results, naming), unused)


def _unused(results: LabResults, names: list[Column]) -> list[Column]:
    export = results.export
    return [c for c in export.table.besides(names + export.picked) if c in export.others]


def _as_read(design: Reading) -> str:
    told = f"The design was read as {design.summary}"
    return f"{told}; if that is wrong, give --layout" if design.is_guess else told


def _in_order(design: Reading, results: LabResults) -> list[list[int]]:
    m, count, lines = len(design.pools), len(results.entries), results.lines
    if not design.ordered:
        raise results.error("the design gives its pools no order: name the pool of each result")
    if count == m:
        return [[i] for i in range(m)]
    # Blank lines between results stand for pools only if nothing else makes the counts agree.
    span, at_line = range(lines[0], lines[-1] + 1), {line: [i] for i, line in enumerate(lines)}
    other_rows = results.export.table.aside + results.export.unpicked.rows
    if len(at_line) == count and len(span) == m and not any(r.line in span for r in other_rows):
        return [at_line.get(line, []) for line in span]
    fix = "Write invalid for a pool without a result" if count < m else "Name each result's pool"
    if count < m and all(map(str.isdigit, results.entries)) and "0" not in results.entries:
        fix += ", or give --positive-pools if these are the positive pools"
    cause = f"the design has {m} pools, but there are {count} results in order"
    raise results.error(f"{cause}. {fix}. {_as_read(design)}")


def _name_columns(results: LabResults, naming: Naming) -> list[Column]:
    columns = [column for column in results.export.others if column.role in NAMES]
    is_well = naming.column.role in ("well", "destination") or naming.column.made_of or naming.plate
    return columns if is_well else [naming.column, *columns]


def _samples_alone(
    design: Reading, results: LabResults, naming: Naming, others: list[int]
) -> dict[int, str]:
    """Results that name a sample, in a way that could not be a pool, a well or a row's number."""
    if not others or results.export.choices.only_positives:
        return {}
    # A standard may be called S1, and is known by a mark that the pools do not have.
    usual = {task(results, i) for i, pool in enumerate(naming.pools) if pool is not None}
    others = [i for i in others if task(results, i) in usual | {""}]
    samples = {unspaced(sample): sample for sample in design.samples}
    pool_series = {stem(pool) for pool in design.pools} - {"#"}
    found = {}
    for column in _name_columns(results, naming):
        rows = zip(column.cells, naming.pools, strict=True)
        # If the pools' own wells bear names like the samples', this column means something else.
        taken = {stem(cell) for cell, pool in rows if pool is not None} - {"#"} | pool_series
        for i in others:
            name = column.cells[i]
            name = name if name in samples else RERUN.sub("", name).strip(" _-:()")
            if unspaced(name) in samples and stem(name) not in taken and not is_a_place(name, i):
                found[i] = samples[unspaced(name)]
    return found


def is_a_place(name: str, i: int) -> bool:
    """Whether a name could be a well's, a row's, or the one that an instrument gives row `i`."""
    is_row = name.isdigit() and len(name) < 5
    return bool(is_row or WELL.fullmatch(name) or name == f"Sample {i + 1}")


def _check_numbering(design: Reading, results: LabResults, naming: Naming) -> None:
    """Pools counted from 0 in one file and from 1 in the other would all be off by one."""
    keys, given = set(map(pool_key, design.pools)), list(map(pool_key, naming.column.cells))
    m, only_positives = len(keys), results.export.choices.only_positives
    from_0, from_1 = ({str(a + first) for a in range(m)} for first in (0, 1))
    if keys == from_1 and "0" in given and (only_positives or from_0 <= set(given)):
        ours, theirs, place = 0, 1, given.index("0")
    elif keys == from_0 and "0" not in given and str(m) in given:
        ours, theirs, place = 1, 0, given.index(str(m))
    else:
        return
    cause = (
        f"the results are numbered from {ours}, but the design's pools are numbered from {theirs}"
    )
    raise results.error(f"{cause}: renumber one of them", place)


def _check_names(design: Reading, results: LabResults, naming: Naming, others: list[int]) -> None:
    """Every pool must have a result, and a result of no pool must not look like a pool's."""
    names = naming.column.cells
    others = [i for i in others if names[i] and not (CONTROL.search(names[i]) or task(results, i))]
    missing = [pool for a, pool in enumerate(design.pools) if a not in naming.found]
    if results.export.choices.only_positives:
        missing = []
        others = [i for i in others if has_digit(names[i]) or not REMARK.match(names[i])]
    elif not missing:
        others = [
            i
            for i in _like_pools(design, results, naming, others)
            if results.valid[i] or results.entries[i]
        ]
    if missing or others:
        raise _mismatch(design, results, naming, missing, others)


def _like_pools(
    design: Reading, results: LabResults, naming: Naming, others: list[int]
) -> list[int]:
    """The results that suggest a design which is incomplete, or was read the wrong way round."""
    export, names = results.export, naming.column.cells
    if naming.column.role == "well" and (export.others[1:] or export.choices.pool_column):
        return []  # a plate has more wells than the screen has pools
    keys = set(map(pool_key, design.pools))
    series = {stem(k) for k in keys if re.fullmatch(r"\D*\d{1,4}", k) and not WELL.fullmatch(k)}
    samples = set(design.samples if design.is_guess and naming.column.role != "well" else [])
    return [
        i
        for i in others
        if names[i] in samples or is_damaged(names[i]) or stem(pool_key(names[i])) in series
    ]


def _mismatch(
    design: Reading, results: LabResults, naming: Naming, missing: list[str], others: list[int]
) -> ValueError:
    problems = [f"there are {len(naming.pools)} results for {len(design.pools)} pools"]
    if missing and (naming.found or not others):
        problems.append(f"none for pool {some(missing)}")
    if others:
        extra = some(list(dict.fromkeys(naming.column.cells[i] for i in others)))
        problems.append(f"the design has no pool {extra} (its pools are {some(design.pools, 3)})")
    told = [", and ".join(problems)]
    if missing and naming.found:
        told.append("Write invalid for a pool without a result")
        if results.outcomes[results.valid].all():
            told.append("If only the positive pools are listed, give --positive-pools")
    elif naming.found:
        if naming.column.cells[others[0]] in design.samples:
            told.append(RETEST_ELSEWHERE)
        told.append(f"Complete the design, or give --ignore results:{results.lines[others[0]]}")
    if sum(column.role in NAMING for column in results.export.others) > 1:
        told.append(f"If {naming.column.label} does not name the pools, give --pool-column")
    return results.error(". ".join([*told, _as_read(design)]), others[0] if others else None)


def task(results: LabResults, place: int) -> str:
    """What the instrument calls this well, if it is a control or a standard."""
    tasks = (column.cells[place] for column in results.export.others if column.role == "task")
    return next(filter(CONTROL.search, tasks), "")
