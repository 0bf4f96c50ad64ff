"""The results that are no pool's: reruns, and the wells of other screens.

These are no evidence: a rerun that agrees with its pool, a well without a result, and a well whose
names have nothing to do with this screen.
"""

import re
from collections.abc import Iterator

from gtlib.lab.entries import control_kind
from gtlib.lab.foreign.audit.evidence import Evidence, Matched, Name
from gtlib.lab.foreign.places import RETEST_ELSEWHERE, is_a_place, task
from gtlib.lab.spelling import WELL, are_wells, stem
from gtlib.lab.vocabulary import RERUN


def in_results(screen: Matched) -> Iterator[Evidence]:
    results = screen.results
    # What the pools' own wells are called, such as "Sample 3", says nothing about the design.
    usual = {stem(name) for i in screen.pool_at for name in screen.names_at(i)} - {"#"}
    for i in (i for i in screen.places.others if results.valid[i] and not task(results, i)):
        names = list(filter(None, screen.names_at(i)))
        if not names and _has_lost_its_name(screen, i):
            yield screen.evidence(i, "this result has no pool name", "If it is a pool's, name it")
        for name in (name for name in names if control_kind(name) is None or RERUN.search(name)):
            if cause := stem(name) not in usual and _concerns(screen, i, name):
                fix = "If it is a test of that, give it just that name"
                yield screen.evidence(i, cause, RETEST_ELSEWHERE if is_a_place(name, i) else fix)
    yield from _samples_beside_pools(screen)


def _samples_beside_pools(screen: Matched) -> Iterator[Evidence]:
    """A retest that is written beside its pool's name is no replicate of that pool."""
    for column in screen.results.export.table.having("sample"):
        for pool, own in zip(screen.design.pools, screen.places.of_pools, strict=True):
            names = {i: screen.names.exactly(column.cells[i]) for i in own}
            samples = [i for i in own if any(name.kind == "sample" for name in names[i])]
            samples = [i for i in samples if not is_a_place(column.cells[i], i)]
            is_mixed = len(samples) < len(own) or (own[1:] and screen.outcome_of[pool] is None)
            if samples and is_mixed:
                cause = f"this result may be that of pool {pool}, or of {names[samples[0]][0]}"
                fix = "If it is the sample's, write its name in place of the pool's"
                yield screen.evidence(samples[0], cause, fix, column)


def _concerns(screen: Matched, place: int, name: str) -> str | None:
    """Why this screen cannot do without a result that bears this name."""
    is_positive = bool(screen.results.outcomes[place])
    if is_a_place(name, place):
        pools = [pool for pool in screen.design.pools if stem(pool) != "p#"]
        is_other_well = WELL.fullmatch(name) and pools and are_wells(pools)
        is_sample = any(x.kind == "sample" for x in screen.names.exactly(name))
        if is_positive and is_sample and not is_other_well and " " not in name:
            return f"{name!r} may be the sample of that name, or a well or row"
        return None
    named = screen.names.within(name) or _within_word(screen, place, name)
    if is_positive and not named and RERUN.search(name):
        return f"{name!r} seems to be a rerun of some pool or sample"
    for found in named:
        if found.kind == "sample" or screen.outcome_of[found.name] != is_positive:
            return f"the design has no pool {name}, but this result names {found}"
    return None


def _within_word(screen: Matched, place: int, name: str) -> list[Name]:
    """The pool or sample in a name such as P1b, R1 or A (2), in the column that names the pools."""
    naming = screen.places.naming
    marked = re.fullmatch(r"(?i)([a-z])[ *(].{0,7}|r?(\D*\d+)\D.{0,7}|r(\D*\d+)", name)
    if not (marked and naming and naming.column.cells[place] == name):
        return []
    core = marked[1] or marked[2] or marked[3]
    found = screen.names.exactly(core) + screen.names.exactly(f"pool {core}")
    return [x for x in found if x.kind == "pool" or not x.name.isdigit()]


def _has_lost_its_name(screen: Matched, place: int) -> bool:
    """A result without a name may be a replicate of the line above, unless it is an unused well."""
    export, last = screen.results.export, max(screen.pool_at, default=0)
    wells = export.table.having("well")[-1:]
    if not screen.results.outcomes[place]:
        return not export.others[1:] and not wells and place < last
    if not wells or wells[0].cells[place] in ("", *(wells[0].cells[i] for i in screen.pool_at)):
        return True
    gaps = [i for i in screen.places.others if i < last and not any(screen.names_at(i))]
    return bool(gaps) and place - 1 in screen.pool_at and any(screen.names_at(place - 1))
