"""What each row of results says about its pool: positive, negative, or nothing."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from gtlib.lab.cells.table import Column
from gtlib.lab.entries import (
    ct_outcome,
    is_ct,
    is_missing,
    omitted,
    outcome,
    reading,
    shown,
)
from gtlib.lab.foreign.guess.failures import failures
from gtlib.lab.foreign.guess.result_column import Export
from gtlib.lab.spelling import first_repeat, number, numbered, stem
from gtlib.lab.vocabulary import (
    CONTROL,
    EXPORTS,
    NAMING,
    ND,
    READOUT,
    RESULTS,
    WITH_UNIT,
    heading_words,
    word,
)

_ONLY_POSITIVES = "for a list of only the positive pools, give --positive-pools"


class Verdict(NamedTuple):
    outcome: bool | None
    note: str = ""  # why it has no outcome, or what the user should know about the one it has
    is_open: bool = False  # it has no Ct, and the file does not say what that means
    is_omitted: bool = False


Verdicts = dict[int, Verdict]  # by the row's place


def judge(export: Export) -> tuple[list[Verdict], Verdict]:
    """A verdict for each row, and one for a blank line among results in order."""
    result, scale = export.result, export.choices.scale
    settled = {i: Verdict(None, why) for i, why in failures(export)}
    for column in export.table.having("omit", "include"):
        for i in (i for i, is_out in enumerate(omitted(export.table, column)) if is_out):
            settled[i] = Verdict(None, f"{column.label} rules it out", is_omitted=True)
    entries = {i: entry for i, entry in enumerate(result.cells) if i not in settled}
    _check_scale(export, entries)
    has_cts = result.role in ("ct", "mean ct") or any(map(is_ct, entries.values()))
    # Among positives and negatives, "undetermined" is a failed test, not a missing Ct.
    are_words = not has_cts and any(map(outcome, entries.values()))
    outcomes = {i: (outcome if are_words else scale.outcome)(e) for i, e in entries.items()}
    _check_words(export, entries, outcomes)
    if not are_words:
        settled = _disagreeing(export) | dict(_weighed_calls(export, outcomes)) | settled
    missing = [entry for i, entry in entries.items() if is_missing(entry) and i not in settled]
    are_cts = has_cts or bool(scale.ct_cutoff and not are_words)
    marks, why = _negative_marks(export, missing, outcomes, are_cts)

    def verdict(entry: str, said: bool | None) -> Verdict:
        if is_missing(entry) and word(entry) in marks:
            return Verdict(False, f"no Ct ({shown(entry)}), which is a negative as {why}")
        if said is None:
            return Verdict(None, f"its result is {shown(entry)}", is_missing(entry) and not why)
        return Verdict(said)

    verdicts = [settled.get(i) or verdict(e, outcomes[i]) for i, e in enumerate(result.cells)]
    return verdicts, verdict("", None)


def _weighed_calls(
    export: Export, outcomes: dict[int, bool | None]
) -> Iterator[tuple[int, Verdict]]:
    """Let a call beside the Ct settle a missing one, and point out a call that contradicts it."""
    calls = [column for column in export.others if column.role in ("call", "curve")]
    if first_repeat(column.heading for column in calls):  # each gene has its Ct, then its call
        calls = [column for column in calls if column.place == export.result.place + 1]
    for column in calls:
        for i, own in outcomes.items():
            cell, entry = column.cells[i], export.result.cells[i]
            called = None if number(cell) is not None else ct_outcome(cell, math.inf)
            if called is False and is_missing(entry):
                yield i, Verdict(False, f"no Ct, which is a negative as {column.label} says")
            elif called and not own and not is_ct(entry):
                yield i, Verdict(None, f"it has no Ct, though {column.label} says {cell!r}")
            elif called is not None and own == (not called):
                kind = "positive" if own else "negative"
                yield i, Verdict(own, f"a {kind} Ct, though {column.label} says otherwise")


def _disagreeing(export: Export) -> Verdicts:
    """The rows whose mean hides that the replicates beside it, Ct 1 and Ct 2, disagree."""
    choices, cts = export.choices, export.table.having("ct")
    replicates = [column.cells for column in cts if stem(column.heading).endswith("#")]

    def sign(entry: str) -> bool | None:
        is_negative = is_missing(entry) and choices.missing_ct == "negative"
        return False if is_negative else choices.scale.outcome(entry)

    return {
        i: Verdict(None, f"its replicates disagree ({', '.join(map(shown, entries))})")
        for i, entries in enumerate(zip(*replicates, strict=True))
        if export.result.role == "mean ct" and {True, False} <= set(map(sign, entries))
    }


def _negative_marks(
    export: Export, missing: list[str], outcomes: dict[int, bool | None], are_cts: bool
) -> tuple[set[str], str]:
    """Which ways to write no Ct are negatives, and why. Without a reason, the question is open."""
    if said := export.choices.missing_ct:
        return ({"", *map(word, missing)} if said == "negative" else set()), "--missing-ct says"
    # How a control's result is written says nothing about the pools'.
    pools = outcomes.keys() - _controls(export)
    negatives = [export.result.cells[i] for i in pools if outcomes[i] is False]
    if are_cts and export.choices.scale.positive_above is None:
        return _marks_among_cts(export, missing, negatives)
    # Among words, only a file that marks its positives alone leaves room for doubt.
    blanks = [entry for entry in missing if not entry or number(entry) or word(entry) in ND]
    return set(), "" if blanks[1:] and not negatives else "NA means"


def _marks_among_cts(
    export: Export, missing: list[str], negatives: list[str]
) -> tuple[set[str], str]:
    if not all(map(is_ct, negatives)):
        return set(), "the file writes its negatives otherwise"
    headings = set(map(heading_words, export.table.heading.cells))
    for name, (known, marks) in EXPORTS.items():
        # An instrument writes all its negatives alike. Other marks were put there later.
        if known <= headings and (found := [m for m in marks if m in map(word, missing)]):
            return {found[0]}, f"{name} writes it"
    # One late Ct such as 39.2 is an amplification, while 40 or many of them are a habit.
    is_round = not any((number(entry) or 0) % 1 for entry in negatives)
    is_habit = len(negatives) >= max(1, len(missing)) * (1 if is_round else 2)
    return set(), "the file has late Ct values" if is_habit else ""


def _controls(export: Export) -> set[int]:
    """The rows that a column marks as controls. A word that most rows have marks none."""
    found: set[int] = set()
    for column in export.table.having(*NAMING, "task"):
        marked = {i for i, cell in enumerate(column.cells) if CONTROL.search(cell)}
        if 2 * len(marked) <= len(column.cells):
            found |= marked
    return found


def _check_scale(export: Export, entries: dict[int, str]) -> None:
    """Numbers need a scale, and the wrong scale would turn every result round."""
    table, result, scale = export.table, export.result, export.choices.scale
    for i in (i for i, entry in entries.items() if WITH_UNIT.fullmatch(entry)):
        fix = "--ct-cutoff for Ct values, or --positive-above 0 if any amount is positive"
        cause = f"{entries[i]!r} has a unit: write all results in one unit, and give {fix}"
        raise table.error(cause, table.rows[i])
    values = [i for i, entry in entries.items() if is_ct(entry)]
    is_list = export.names is None or len(table.rows) == 1  # "3,13" looks like a name and a result
    may_be_pools = is_list and all(map(str.isdigit, entries.values()))
    is_headed_so = (
        values
        and not export.names
        and result.role != "ct"
        and "pool" in heading_words(result.heading)
    )
    if may_be_pools and (is_headed_so or list(entries.values()) == numbered(max(3, len(entries)))):
        raise table.error(f"these are pool numbers, with no results beside them: {_ONLY_POSITIVES}")
    if scale.positive_above is not None:
        if result.role in ("ct", "mean ct"):
            raise table.error(
                f"{result.label} holds Ct values, so less is positive: give --ct-cutoff"
            )
    elif values and not scale.ct_cutoff:
        cause = (
            f"{entries[values[0]]} is not 0 or 1. If these are Ct values, give --ct-cutoff: "
            "a Ct below it is positive. If more is positive, give --positive-above"
        )
        raise table.error(
            f"{cause}. Or, {_ONLY_POSITIVES}" if may_be_pools else cause, table.rows[values[0]]
        )
    elif _are_readings(result, list(entries.values()), scale.ct_cutoff):
        raise table.error(
            f"{result.label} does not seem to hold Ct values. Where more is positive (S/CO, OD, "
            "percent), give --positive-above. If these are Ct values, head the column Ct"
        )


def _are_readings(result: Column, entries: list[str], cutoff: float | None) -> bool:
    """A Ct lies between 5 and 60, and is no percentage."""
    values = [value for value in map(reading, entries) if value not in (None, -1, 0, 1)]
    if result.role in ("ct", "mean ct") or not values:
        return False
    is_headed_so = result.role == "reading" or any(map(READOUT.search, [result.heading, *entries]))
    odd = [value for value in values if value and not 5 <= value <= 60]
    return is_headed_so or len(odd) > 1 or (cutoff or math.inf) < 10


def _check_words(export: Export, entries: dict[int, str], outcomes: dict[int, bool | None]) -> None:
    """A stray entry is left out. One word for every positive, or every negative, must not be."""
    unknown = {
        i: entry
        for i, entry in entries.items()
        if outcomes[i] is None and not is_missing(entry) and word(entry) not in RESULTS
    }
    # A few late Ct values do not show that negatives are written so.
    said = {sign for i, sign in outcomes.items() if sign or not is_ct(entries[i])}
    is_usual = len(unknown) < list(outcomes.values()).count(False)
    has_both = True in said and (False in said or is_usual)
    if 2 * len(unknown) > len(entries) or (
        first_repeat(map(stem, unknown.values())) and not has_both
    ):
        i, entry = next(iter(unknown.items()))
        fix = "replace it, or name the results with --column" if export.others else "replace it"
        if len(unknown) == len(entries):
            fix += f". Or, {_ONLY_POSITIVES}"
        cause = f"{entry!r} is not 0/1, +/-, positive/negative, a Ct value or NA: {fix}"
        raise export.table.error(cause, export.table.rows[i])
