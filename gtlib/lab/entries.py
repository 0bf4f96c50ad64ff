"""What a single cell says: positive, negative, or that its line has failed."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from gtlib import checks
from gtlib.lab.cells.table import Column, Table
from gtlib.lab.spelling import number
from gtlib.lab.vocabulary import (
    FAILURE,
    FINE,
    FLAG,
    INTERNAL_CONTROL,
    MISSING,
    NAMED_NEGATIVE,
    NEGATIVE,
    NEGATIVE_CONTROL,
    NO,
    NO_CT,
    NO_NAME,
    PAST,
    POSITIVE,
    POSITIVE_CONTROL,
    RESULTS,
    WITH_UNIT,
    YES,
    heading_words,
    word,
)

MAX_CT = 100
LATEST_CT = 40  # some programs write this, or more, for a control that did not amplify


@dataclass(frozen=True)
class Scale:
    """How a number becomes an outcome: as a Ct below a cutoff, or a reading above a threshold."""

    ct_cutoff: float | None = None
    positive_above: float | None = None

    def __post_init__(self) -> None:
        if self.ct_cutoff is not None and self.positive_above is not None:
            raise ValueError("ct_cutoff and positive_above exclude each other: give only one")
        if self.positive_above is not None:
            checks.real("positive_above", self.positive_above, -math.inf, math.inf, "()")
        try:
            if self.ct_cutoff is not None:
                checks.real("ct_cutoff", self.ct_cutoff, 1, MAX_CT, "(]")
        except ValueError as error:
            raise ValueError(f"{error}. Where more is positive, give --positive-above") from None

    def outcome(self, entry: str) -> bool | None:
        if self.positive_above is not None:
            return _reading_outcome(entry, self.positive_above)
        return ct_outcome(entry, self.ct_cutoff or math.inf)


def outcome(entry: str) -> bool | None:
    """What a word, a sign, 0 or 1 says."""
    if word(entry) in POSITIVE or number(entry) == 1:
        return True
    return False if word(entry) in NEGATIVE or number(entry) == 0 else None


def ct_outcome(entry: str, cutoff: float) -> bool | None:
    if word(entry) in NO_CT:
        return False
    if entry.startswith(">"):
        return False if (number(entry[1:].strip()) or 0) >= cutoff else None
    if entry.startswith("<"):
        return True if 0 < (number(entry[1:].strip()) or 0) <= cutoff <= MAX_CT else None
    ct = number(entry)
    return ct < cutoff if ct and 0 < ct <= MAX_CT else outcome(entry)


def reading(entry: str) -> float | None:
    """The number in an entry such as 14.2, <0.1 or 85%."""
    return number(entry.strip("<>% "))


def _reading_outcome(entry: str, threshold: float) -> bool | None:
    """Whether a reading is above the threshold, or None if it can be taken both ways."""
    value = reading(entry)
    if value is None:
        return outcome(entry)
    meanings = [value]
    if entry.startswith(("<", ">")):
        end = -math.inf if entry.startswith("<") else math.inf
        meanings = [math.nextafter(value, end), end]
    elif re.fullmatch(r"[1-9]\d{0,2},\d{3}", entry):  # the comma may separate thousands
        meanings.append(1000 * value)
    elif value == 1:  # it may stand for positive
        meanings.append(math.inf)
    outcomes = {meaning > threshold for meaning in meanings}
    return outcomes.pop() if len(outcomes) == 1 else None


def without_analyte(cells: list[str]) -> list[str]:
    """An analyte's name stands before most negatives. Before positives only, it may be "not"."""
    found = (NAMED_NEGATIVE.fullmatch(cell) for cell in cells if not is_result(cell))
    names = [match[1] for match in found if match and not speaks_of_failure(match[0])]
    bare = sum(word(cell) in NEGATIVE for cell in cells)
    if (
        len(set(names)) != 1
        or len(names) <= max(bare, 1)
        or INTERNAL_CONTROL.search(word(names[0]))
    ):
        return cells
    return [re.sub(rf"^{re.escape(names[0])}[\s:]+", "", cell) for cell in cells]


def without_unit(cells: list[str], scale: Scale) -> list[str]:
    """A unit stays, and is refused later, if there are several or it is not that of the scale."""
    found = list(map(WITH_UNIT.fullmatch, cells))
    units = {word(match["unit"]).replace(" ", "") for match in found if match}
    if len(units) != 1 or (units <= {"ct", "cq", "cycles"}) != (scale.positive_above is None):
        return cells
    return [match["value"] if match else cell for match, cell in zip(found, cells, strict=True)]


def is_result(entry: str) -> bool:
    return word(entry) in RESULTS or reading(entry) is not None


def is_ct(entry: str) -> bool:
    return 0 < (number(entry) or 0) != 1


def is_missing(entry: str) -> bool:
    return word(entry) in MISSING or number(entry) == -1


def control_kind(name: str) -> bool | None:
    """What a control of this name should show, or None if the name is no control's."""
    signed = re.sub(r"-(?=ve|\s*$)", " minus ", re.sub(r"\+(?=ve|\s*$|\s*c)", " plus ", name))
    words = "" if re.search(r"^\w{2}\W?\d{4}", name) else heading_words(signed)  # no barcode
    return (
        True
        if POSITIVE_CONTROL.search(words)
        else False
        if NEGATIVE_CONTROL.search(words)
        else None
    )


def says_passed(entry: str) -> bool:
    return word(entry) in YES or bool(entry.isalpha() and FINE.fullmatch(word(entry)))


def control_passed(entry: str, ct_cutoff: float | None) -> bool | None:
    """Whether an internal control shows that its well has worked."""
    return says_passed(entry) or ct_outcome(entry, min(ct_cutoff or LATEST_CT, LATEST_CT))


def shown(entry: str) -> str:
    return repr(entry) if entry else "empty"


def speaks_of_failure(text: str) -> bool:
    return bool(FAILURE.search(text) and not PAST.search(text))


def failure_test(column: Column) -> Callable[[str], bool]:
    """Whether a cell of this column says that its line has failed. "No" may mean either."""
    words, bad = set(map(word, column.cells)), set()
    if column.role == "failed":
        is_measured = any((number(said) or 0) % 1 for said in words)  # such as a standard error
        bad = {said for said in words - NO - NO_NAME if not (is_measured or FINE.fullmatch(said))}
    elif column.role == "passed":
        bad = NO
    elif column.role == "internal control":
        bad = NO | NEGATIVE | NO_CT
    elif column.role == "check" and FLAG.search(column.heading):
        bad = YES
    elif column.role == "check":  # such as QC, where a dash is only an empty cell
        bad = NO_CT | {"neg", "negative", "not detected"} | (NO if words & YES else set())
    return lambda cell: word(cell) in bad or speaks_of_failure(cell)


def omitted(table: Table, column: Column) -> list[bool]:
    """For each row, whether this Omit or Include column rules it out."""
    words = [word(cell).strip("-") for cell in column.cells]
    for row, cell, said in zip(table.rows, column.cells, words, strict=True):
        if said and said not in YES and said not in NO:
            raise table.error(f"{column.label} is {cell!r}, neither true nor false", row)
    # Beside ticks an empty cell is a no. Beside noes alone it is the default.
    blank = column.role == "include" and not YES.intersection(words)
    return [(said in YES if said else blank) == (column.role == "omit") for said in words]
