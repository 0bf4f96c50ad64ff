"""Build the record of a design and its results, and say how the files were read."""

from gtlib.lab.cells.table import labels
from gtlib.lab.entries import shown
from gtlib.lab.foreign.audit import audit_screen
from gtlib.lab.foreign.design import LabDesign
from gtlib.lab.foreign.guess.verdicts import Verdict
from gtlib.lab.foreign.places import Places, places_of_pools, task
from gtlib.lab.foreign.results import LabResults, how_read
from gtlib.lab.record import Record, Result, late_ct
from gtlib.lab.spelling import line_numbers, some


def match(design: LabDesign, results: LabResults) -> Record:
    reading = design.reading._replace(pools=design.pools, samples=design.samples)
    places = places_of_pools(reading, results)
    pools = dict(zip(design.pools, places.of_pools, strict=True))
    verdicts = {pool: _verdict(results, own) for pool, own in pools.items()}
    outcomes = [outcome for outcome, _ in verdicts.values()]
    audit_screen(reading, results, places, outcomes)
    _check_usable(results, pools, verdicts)

    def test(name: str, own: list[int], alone: bool) -> Result:
        entries = [results.entries[i] for i in own if results.export.result.place >= 0]
        late = late_ct(entries, results.export.choices.scale.ct_cutoff)
        return Result(name, _verdict(results, own)[0], alone, " ".join(entries), late)

    tests = [test(pool, own, False) for pool, own in pools.items()]
    tests += [test(sample, [i], True) for i, sample in places.alone.items()]
    notes = [f"Read the design as {design.summary}.", _summary(results, places, outcomes)]
    notes += _other_results(results, places) + _remarks(verdicts)
    notes += [
        f"The test of {t.name} alone has no result." for t in tests if t.alone and t.outcome is None
    ]
    sources = tuple(filter(None, (reading.table.file, results.export.table.file)))
    return Record(design.matrix, design.pools, design.samples, tests, notes, sources)


Remarked = tuple[bool | None, list[str]]  # an outcome, and remarks on all that is not plain


def _verdict(results: LabResults, own: list[int]) -> Remarked:
    """What the results of one pool say together."""
    verdicts = [
        results.verdicts[i]._replace(
            outcome=bool(results.outcomes[i]) if results.valid[i] else None
        )
        for i in own
    ] or [Verdict(False) if results.export.choices.only_positives else results.blank]
    said = {verdict.outcome for verdict in verdicts} - {None}
    if not said:
        return None, [f"is left out: {verdicts[0].note}"]
    if len(said) > 1:
        entries = ", ".join(shown(results.entries[i]) for i in own)
        return None, [f"is left out: its replicates disagree ({entries})"]
    remarks = [
        f"has a replicate that is left out: {note}" if outcome is None else f"has {note}"
        for outcome, note, *_ in verdicts
        if note
    ]
    return said.pop(), remarks + [f"is marked {t!r}" for i in own if (t := task(results, i))]


def _check_usable(
    results: LabResults, pools: dict[str, list[int]], verdicts: dict[str, Remarked]
) -> None:
    blank = {} if results.export.choices.only_positives else {None: results.blank}
    for pool, own in pools.items():
        for i, verdict in ({i: results.verdicts[i] for i in own} or blank).items():
            if verdict.is_open:
                raise results.error(
                    f"pool {pool} may be negative or may have failed, as {verdict.note}: "
                    "give --missing-ct negative or --missing-ct left-out",
                    i,
                )
    if all(outcome is None for outcome, _ in verdicts.values()):
        pool, (_, (why, *_)) = next(iter(verdicts.items()))
        raise results.error(
            f"no pool has a valid result. Pool {pool} {why}. A failed run must be repeated. "
            "If this one was sound, give --ignore with that column's heading, or --ignore controls"
        )


def _summary(results: LabResults, places: Places, outcomes: list[bool | None]) -> str:
    """Which column was taken for what, and the columns and lines that were set aside."""
    export, naming, count = results.export, places.naming, sum(map(len, places.of_pools))
    size = f"{count} results {'by pool name' if naming else 'in order'}"
    if any(own[1:] for own in places.of_pools):
        size = f"{count} results of {sum(map(bool, places.of_pools))} pools (replicates count once)"
    size += f", {outcomes.count(True)} positive"
    if export.choices.only_positives:
        size += ", all others negative"
    told = how_read(export)
    if naming and (naming.column.heading or told):
        told.insert(0, f"pools from {labels(naming.columns)}")
    parts = [size, ", ".join(told), *export.table.set_aside(places.unused)]
    return f"Read {'; '.join(filter(None, parts))}."


def _other_results(results: LabResults, places: Places) -> list[str]:
    """Controls and unused wells. The positive ones come first, to be seen."""
    if not (places.naming and places.others):
        return []
    wells, listed = results.export.table.having("well")[-1:], []
    for i in sorted(places.others, key=lambda i: not results.outcomes[i]):
        names = [places.naming.column.cells[i], task(results, i), *(c.cells[i] for c in wells)]
        listed.append(f"{next(filter(None, names), 'no name')} ({results.entries[i] or 'empty'})")
    lines = line_numbers(results.lines[i] for i in places.others)
    return [f"Set aside as no pool of the design, in {lines}: {some(listed, 8)}."]


def _remarks(verdicts: dict[str, Remarked]) -> list[str]:
    pools_of: dict[str, list[str]] = {}
    for pool, (_, remarks) in verdicts.items():
        for remark in dict.fromkeys(remarks):
            pools_of.setdefault(remark, []).append(pool)
    notes = []
    for remark, pools in pools_of.items():
        # Every pool that is left out is named. Negatives may be hundreds.
        listed = some(pools, len(pools) if "left out" in remark else 8)
        notes.append(f"{'Each of the pools' if pools[1:] else 'Pool'} {listed} {remark}.")
    return notes
