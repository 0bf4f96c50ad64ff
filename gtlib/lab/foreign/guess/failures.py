"""The results that their own file says are not to be trusted."""

import re
from collections.abc import Iterator

from gtlib.lab.cells.table import Column, Row
from gtlib.lab.entries import control_kind, control_passed, failure_test, is_ct, is_result, shown
from gtlib.lab.foreign.guess.result_column import Export
from gtlib.lab.vocabulary import FAILED, INTERNAL_CONTROL, NO, PAST, YES, heading_words, word

_JUST_CONTROL = re.compile(r"(?<!internal )(?<!process )(?<!tion )(?<!ogenous )\b(control|ctrl)\b")
_ABOUT_A_ROW = (None, "call", "other call", "note", "check", "passed", "failed")
Readings = dict[int, list[str]]  # for each row of results, the entries of one possible control


def failures(export: Export) -> Iterator[tuple[int, str]]:
    """The places of failed rows, and the reasons."""
    result, scale = export.result, export.choices.scale
    # A strong positive may crowd the internal control out, so a doubt alone spares a signal.
    has_signal = [
        result.place >= 0 and (scale.outcome(entry) or (is_ct(entry) and scale.ct_cutoff))
        for entry in result.cells
    ]
    for column in export.others:
        if (
            column.role in _ABOUT_A_ROW
            and column != export.names
            and not PAST.search(column.heading)
        ):
            has_failed = failure_test(column)
            for i, cell in enumerate(column.cells):
                is_verdict = column.role != "note" and word(cell) in FAILED
                is_binding = column.role in ("passed", "failed") or not has_signal[i]
                if is_verdict or (is_binding and has_failed(cell)):
                    yield i, f"{column.label} says {shown(cell)}"
    if "controls" not in export.table.ignore:
        found = [*_in_columns(export), *_in_rows(export)]
        # One that is named beats one that is guessed, which may be a common second pathogen.
        named = [(name, own) for name, own in found if own and _is_named(name)]
        for name, readings in named or found:
            quiet = {i: own for i, own in readings.items() if not scale.outcome(result.cells[i])}
            for i in _without_signal(name, quiet, scale.ct_cutoff):
                yield i, f"its internal control {name!r} says {shown(quiet[i][0])}"


def _without_signal(name: str, readings: Readings, cutoff: float | None) -> list[int]:
    """An internal control is known by its name, or by amplifying in most of the negatives."""
    silent = [i for i, own in readings.items() if not any(control_passed(x, cutoff) for x in own)]
    sound = len(readings) - len(silent)
    if not (sound > max(len(silent), 1) or _is_named(name)):
        return []
    # Where a control is not measured in the negatives, an empty cell says nothing.
    return [i for i in silent if sound or any(readings[i])]


def _is_named(name: str) -> bool:
    return bool(INTERNAL_CONTROL.search(heading_words(name)))


def _in_columns(export: Export) -> Iterator[tuple[str, Readings]]:
    for column in (column for column in export.others if control_kind(column.heading) is None):
        # The word control is in many headings, such as Control Range, that are no control's.
        rest = _JUST_CONTROL.sub("", words := heading_words(column.heading))
        is_sound = 2 * sum(bool(control_passed(x, None)) for x in column.cells) > len(column.cells)
        is_named = column.role is None and _is_named(words if is_sound and not rest else rest)
        has_results = any(is_result(cell) and word(cell) not in YES | NO for cell in column.cells)
        # Dashes say that there is none, unless the results of a dead run are written so too.
        if not "".join(column.cells).strip("-−–—") and "".join(export.result.cells).strip("-−–—"):
            continue
        if column.role in ("ct", "internal control") or (is_named and has_results):
            # Where the result is empty too, that is how the file writes no Ct.
            cells = enumerate(zip(column.cells, export.result.cells, strict=True))
            yield (
                column.heading,
                {i: [own if own or entry else "no Ct"] for i, (own, entry) in cells},
            )


def _in_rows(export: Export) -> Iterator[tuple[str, Readings]]:
    """Each target that --where has left out."""
    table = export.table
    # Without a column Target, the targets may stand under Test or Name.
    roles = (None, "task") if table.having("target") else (None, "task", "pool", "name")
    targets = table.having("target") + [c for c in export.picked if c.role in roles]
    picked = {_cells(row, targets) for row in table.rows}
    others = _grouped(export.unpicked.rows, targets)
    for target, rows in (item for item in others.items() if item[0] not in picked):
        # A control belongs to its own well or, if it has wells of its own, to its pool.
        same = _pairing(export, rows, targets)
        but_wells = [column for column in same if column.role != "well"] or same
        by_well, by_name = _grouped(rows, same), _grouped(rows, but_wells)
        found = (
            by_well.get(_cells(row, same)) or by_name.get(_cells(row, but_wells), [])
            for row in table.rows
        )
        readings = {
            i: [r.at(export.result.place) or "no Ct" for r in own]
            for i, own in enumerate(found)
            if own
        }
        yield " ".join(dict.fromkeys(filter(None, target))), readings


def _pairing(export: Export, rows: list[Row], targets: list[Column]) -> list[Column]:
    """The columns in which a control's row and its result's row must agree."""
    known = [*export.table.having("pool", "sample", "name", "plate", "run", "well"), export.names]
    columns = [column for column in [*known, *export.picked] if column and column not in targets]
    if not (names := [column for column in columns if column.role in ("pool", "sample")]):
        return columns
    # Beside the pools' names, a control may have a number, a time or a plate of its own.
    shared = [c for c in columns if not set(c.cells).isdisjoint(row.at(c.place) for row in rows)]
    return [column for column in columns if column in names + shared + export.picked]


def _cells(row: Row, columns: list[Column]) -> tuple[str, ...]:
    return tuple(row.at(column.place) for column in columns)


def _grouped(rows: list[Row], columns: list[Column]) -> dict[tuple[str, ...], list[Row]]:
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(_cells(row, columns), []).append(row)
    return groups
