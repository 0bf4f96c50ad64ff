"""The results that their own file says are not to be trusted."""

from collections.abc import Iterator

from gtlib.lab.cells.table import Column, Row
from gtlib.lab.entries import control_kind, ct_outcome, failure_test, is_ct, is_result, shown
from gtlib.lab.foreign.guess.result_column import Export
from gtlib.lab.vocabulary import FAILED, FINE, INTERNAL_CONTROL, NO, PAST, YES, heading_words, word

_LATEST_CT = 40  # some programs write this, or more, for a control that did not amplify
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
        for name, readings in [*_in_columns(export), *_in_rows(export)]:
            quiet = {i: entries for i, entries in readings.items() if not has_signal[i]}
            for i in _without_signal(name, quiet):
                yield i, f"its internal control {name!r} says {shown(quiet[i][0])}"


def _without_signal(name: str, readings: Readings) -> list[int]:
    """An internal control is known by its name, or by amplifying in most of the negatives."""
    silent = [i for i, entries in readings.items() if not any(map(_is_sound, entries))]
    sound = len(readings) - len(silent)
    if not (sound > max(len(silent), 1) or INTERNAL_CONTROL.search(heading_words(name))):
        return []
    # Where a control is not measured in the negatives, an empty cell says nothing.
    return [i for i in silent if sound or any(readings[i])]


def _is_sound(entry: str) -> bool:
    has_passed = word(entry) in YES or (entry.isalpha() and FINE.fullmatch(word(entry)))
    return bool(has_passed or ct_outcome(entry, _LATEST_CT))


def _in_columns(export: Export) -> Iterator[tuple[str, Readings]]:
    for column in (column for column in export.others if control_kind(column.heading) is None):
        is_named = column.role is None and INTERNAL_CONTROL.search(heading_words(column.heading))
        has_results = any(is_result(cell) and word(cell) not in YES | NO for cell in column.cells)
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
