"""The lines outside the table: titles, footers and remarks.

These are no evidence: a heading, a legend, a count of no errors, a setting such as "Plate: P1", a
range such as "Pools P1-P6", and a remark that agrees with the results.
"""

import re
from collections.abc import Iterator

from gtlib.lab.cells.table import Column, Row, Table
from gtlib.lab.entries import control_kind, failure_test, speaks_of_failure
from gtlib.lab.foreign.audit.evidence import (
    Evidence,
    Matched,
    Name,
    Names,
    clauses,
    label_and_values,
    signs,
)
from gtlib.lab.foreign.guess.reading import Reading
from gtlib.lab.vocabulary import (
    FIELD,
    LEFT_OUT,
    LEGEND,
    NO_NAME,
    POSITIVE,
    RERUN,
    SETTING,
    YES,
    role,
    word,
)

_RANGE = re.compile(r"([^\W\d]+ ?)\d+ ?(?:[-–:]|\.\.+|to|through) ?[^\W\d]* ?\d+")
_NO_NAME = re.compile(r"(?i)(per|each) (pool|sample)|\d+ samples|\bp\. ?\d+|anti-\w+")


def in_design(design: Reading, names: Names) -> Iterator[Evidence]:
    table = design.table
    inside = range((table.heading.line or table.rows[0].line) + 1, table.rows[-1].line + 2)
    for row in _remarks(table):
        label, values = label_and_values(row)
        found = _mentions(row, names)
        # A line of the table that has a name in a cell of its own may be a transfer.
        if row.line in inside and len(row.cells) <= 2 and role(label) != "total":
            found += [name for cell in row.cells for name in names.exactly(cell)]
        has_gaps = "" in row.cells or len(values) < min(len(design.pools), len(design.samples))
        if _is_failure(row) or (role(label) == "passed" and row.cells[2:] and has_gaps):
            yield _evidence(table, row, "speaks of a failure")
        elif found:
            yield _evidence(table, row, f"names {found[0]}")


def in_results(screen: Matched) -> Iterator[Evidence]:
    table = screen.results.export.table
    unread = [table.rows[i] for i in screen.places.others if not table.rows[i].cells[1:]]
    for row in _remarks(table) + unread:
        parts = [Row(row.line, [text]) for text in clauses(row.text)]
        for part in parts if len(signs(row.text)) > 1 else [row]:
            if what := _against_results(part, screen):
                yield _evidence(table, row, what)


def _against_results(row: Row, screen: Matched) -> str | None:
    only_positives = screen.results.export.choices.only_positives
    found = _listed(row, screen) if only_positives else _mentions(row, screen.names)
    said: set[bool | None] = {None} if _is_failure(row) else {*signs(row.text)}
    # A remark without a sign does no harm to a pool that is positive or has failed.
    agree = said or {True, None}
    for name in found:
        if name.kind == "sample" or screen.outcome_of[name.name] not in agree or len(said) > 1:
            return f"names {name}"
    if not found and None in said:
        return "speaks of a failure"
    return "holds a result" if not (found or only_positives) and _holds_a_positive(row) else None


def struck_through(table: Table) -> Iterator[Evidence]:
    for row in (row for row in table.rows if row.line in table.struck):
        cause = "a cell in this line is struck through"
        yield Evidence(table, row, cause, row, "If the line counts, restore the cell")


def _remarks(table: Table) -> list[Row]:
    """The lines that were set aside, except headings."""
    return [
        row
        for row in sorted(table.aside)
        if row.cells != table.heading.cells
        and not (row.cells[1:] and set(map(role, row.cells)) in ({"nth pool"}, {"nth sample"}))
    ]


def _evidence(table: Table, row: Row, what: str) -> Evidence:
    cause = f"{row.text[:60]!r} is not read as part of the table, but it {what}"
    fix = "If that matters, write it into the table like the other lines"
    return Evidence(table, row, cause, row, fix)


def _mentions(row: Row, names: Names) -> list[Name]:
    text = row.text
    if signs(text) or RERUN.search(text) or LEFT_OUT.search(text) or speaks_of_failure(text):
        return names.within(text)
    found = [
        name for cell in row.cells for name in names.within(_NO_NAME.sub("", _RANGE.sub("", cell)))
    ]
    setting = SETTING.match(text)
    is_setting = (
        setting and not names.within(setting[0]) and not re.search("(?i)note|comment", text)
    )
    return [] if is_setting and not found[1:] else found


def _listed(row: Row, screen: Matched) -> list[Name]:
    """Among positive pools, a bare number may be one too, unless it is alone as in "Total: 2"."""
    text = ",".join(row.cells)
    items = re.split("[,;:|=]", text) + re.findall(r"(?<![^\s,:])\d+(?= \d)", text)
    numbers = [x for item in items for x in screen.names.exactly(f"pool {item}")]
    is_count = not numbers[1:] and True in screen.outcome_of.values()
    found = screen.names.within(text) + ([] if is_count else numbers)
    return [name for name in found if name.kind == "pool"] + _mentions(row, screen.names)


def _is_failure(row: Row) -> bool:
    """A line such as "Run valid: no" is read as its column would be."""
    label, values = label_and_values(row)
    is_check = role(label) in ("passed", "check", "internal control")
    if is_check and any(map(failure_test(Column(0, label, role(label), values)), values)):
        return True
    is_none = values and re.match(
        r"(no|not|none|neg\w*|false|ok|passed|0)\b(?! (ok|valid|pass))", word(values[0])
    )
    # A field without a value reports nothing. Labels and values alternate, as in "Status,Error".
    *before, last = [cell for cell in row.cells if word(cell) not in {"", *NO_NAME}] or [""]
    said = " ".join(before) if FIELD.fullmatch(last) and len(before) % 2 == 0 else row.text
    return speaks_of_failure(said) and not (is_none or LEGEND.search(row.text))


def _holds_a_positive(row: Row) -> bool:
    """Such as "Rerun: positive", but not a control's result or a count of the positives."""
    label, values = label_and_values(row)
    is_other = (
        control_kind(label) is not None
        or LEGEND.search(row.text)
        or role(label) == "total"
        or label[-1:].isdigit()
        or re.match(r"\d+ ?(of|/) ?\d", label)
    )
    is_said = any(word(value) in POSITIVE - YES for value in values) or RERUN.search(row.text)
    return bool(is_said) and not is_other and True in signs(row.text)
