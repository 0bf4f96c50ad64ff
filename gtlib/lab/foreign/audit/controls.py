"""The controls of a run. One that behaved is no evidence, and nor is one of another target."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise, repeat

import numpy as np

from gtlib.lab.cells.table import Row, Table
from gtlib.lab.entries import control_kind, is_result, omitted, shown, speaks_of_failure
from gtlib.lab.foreign.audit.evidence import Evidence, Matched, label_and_values
from gtlib.lab.foreign.guess.result_column import Export
from gtlib.lab.vocabulary import FINE, RERUN, SETTING, role, word

Control = tuple[Row, str, str]  # where it stands, its name, and its entry
_SAYS_CONTROL = re.compile(r"(?i)control|ctrl|kontroll|(?<![a-z])(ntc|[np]c)(?![a-z])")


def in_results(screen: Matched) -> Iterator[Evidence]:
    export = screen.results.export
    if "controls" in export.table.ignore:
        return
    outcomes = list(screen.outcome_of.values())
    counts = {"positive": outcomes.count(True), "negative": outcomes.count(False)}
    for row, name, entry in chain(_in_rows(screen), _elsewhere(screen)):
        should_show = None if role(name) in ("passed", "failed") else control_kind(name)
        has_passed = entry.isalpha() and FINE.fullmatch(word(entry))
        is_count = entry == str(counts.get(word(name).removesuffix("s")))  # as in "Negative,4"
        shows = bool(export.choices.scale.outcome(entry)) or word(entry) == "amplified"
        if (
            should_show is not None
            and not (has_passed or is_count)
            and (shows != should_show or speaks_of_failure(entry))
        ):
            what = "positive control has no" if should_show else "negative control has a"
            cause = f"{name!r} is {shown(entry)}, and a run has failed if its {what} signal"
            yield Evidence(export.table, row, cause, "controls", "If this one has, repeat it")


def _in_rows(screen: Matched) -> Iterator[Control]:
    """A row of no pool may be a control, and so may a pool that holds only a control."""
    results, table, design = screen.results, screen.results.export.table, screen.design
    targets = [(c, {c.cells[i] for i in screen.pool_at} | {""}) for c in table.having("target")]
    naming = screen.places.named_by + table.having("task")
    spare = [(i, table.rows[i]) for i in screen.places.others]
    rows = [(row, results.entries[i]) for i, row in spare if not results.verdicts[i].is_omitted]
    for row, entry in rows + _unpicked(results.export):
        names = [*(row.at(c.place) for c in naming), *filter(_SAYS_CONTROL.search, row.cells)]
        if all(row.at(column.place) in own for column, own in targets):
            yield from ((row, name, entry) for name in names if not RERUN.search(name))
    _, pools, samples = design.transfers
    is_alone = np.bincount(pools)[pools] == 1
    for a, x in zip(pools[is_alone], samples[is_alone], strict=True):
        if _SAYS_CONTROL.search(name := design.samples[x]) and not name[-1].isdigit():
            own = (i for i in screen.places.of_pools[a] if not results.verdicts[i].is_omitted)
            yield from ((table.rows[i], name, results.entries[i]) for i in own)


def _unpicked(export: Export) -> list[tuple[Row, str]]:
    """The rows that --where leaves out, although they are of the same run and target."""
    table = export.unpicked
    kept = [(c.place, {*c.cells, ""}) for c in export.picked if c.role != "task"]
    ruled_out = [omitted(table, column) for column in table.having("omit", "include")]
    return [
        (row, row.at(export.result.place))
        for row, *is_out in zip(table.rows, *ruled_out, strict=True)
        if all(row.at(place) in cells for place, cells in kept) and not any(is_out)
    ]


def _elsewhere(screen: Matched) -> Iterator[Control]:
    """A control may have a column of its own, or stand outside the table."""
    for row, name, entry in chain(_in_columns(screen), _in_remarks(screen.results.export.table)):
        is_reading = is_result(entry) or word(entry) == "amplified"
        is_about_it = _SAYS_CONTROL.search(name) and not SETTING.match(name)
        if is_reading and is_about_it and role(name) in (None, "other call", "ct", "call"):
            yield row, name, entry


def _in_columns(screen: Matched) -> Iterator[Control]:
    export = screen.results.export
    rows = export.table.rows
    for column in export.others:
        yield from zip(rows, repeat(column.heading), column.cells)
    for names, entries in pairwise(export.others):  # a block of controls beside the table
        if names.role is None and entries.place == names.place + 1:
            yield from ((rows[i], names.cells[i], entries.cells[i]) for i in screen.pool_at)


def _in_remarks(table: Table) -> Iterator[Control]:
    for row in table.aside:
        label, values = label_and_values(row)
        is_next = table.rows and row.line == table.rows[-1].line + 1 and len(row.text.split()) == 2
        if re.search(r"\b(no|not) (amplif|signal)", word(row.text)):
            values = ["no amp"]
        elif is_next and values and _SAYS_CONTROL.search(values[0]):
            label, values = row.text, ["n/a"]  # a last row without its result
        yield from ((row, label, value) for value in values if row.cells[1:] or not value.isdigit())
