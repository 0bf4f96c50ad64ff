"""Whether the results are those of the design's plate or batch.

Names of different schemes are no evidence: a pooling plate and its PCR plate are often named so.
"""

import re
from collections.abc import Iterable, Iterator

from gtlib.lab.cells.table import Column, Row, Table
from gtlib.lab.foreign.audit.evidence import Evidence, Matched, label_and_values
from gtlib.lab.spelling import has_digit, shape
from gtlib.lab.vocabulary import heading_words, role, word

_BATCH = re.compile(
    r"(?:\w+ )?(batch|experiment|run|lauf|week|round|screen|study|project|job|work ?(list|sheet)"
    r"|series?|set|charge)( ?(id|name|number|no|nr|ref\w*|code|barcode|label|of))?"
)
Entry = tuple[str, str, Row, Row | Column]  # a label, its value, its line, and what holds it


def between_files(screen: Matched) -> Iterator[Evidence]:
    design, export = screen.design, screen.results.export
    ours: dict[str, list[str]] = {}
    for label, value, _, _ in _entries(design.table, design.unused, design.table.rows[:1000]):
        if topic := _topic(label):
            ours.setdefault(topic, []).append(value)
    rows = [export.table.rows[i] for i in sorted(screen.pool_at)]
    theirs = (
        list(_entries(export.table, screen.places.unused + export.picked, rows)) if ours else []
    )
    for topic, own in ours.items():
        found = [
            (name, row, holder)
            for label, value, row, holder in theirs
            for name in _alike(own[0], value, _topic(label) == topic)
        ]
        if found and not {_key(name) for name, _, _ in found} & set(map(_key, own)):
            name, row, holder = found[0]
            cause = f"these results are of {topic} {name}, but the design is of {topic} {own[0]}"
            yield Evidence(
                export.table, row, cause, holder, "If that is a mix-up, give the right file"
            )


def _entries(table: Table, columns: Iterable[Column], rows: list[Row]) -> Iterator[Entry]:
    """The titles, and the columns that name a plate or are the same in every row."""
    for column in columns:
        cells = {row.at(column.place): row for row in reversed(rows) if row.at(column.place)}
        if len(cells) == 1 or column.is_plate or column.role == "run":
            yield from ((column.heading, cell, row, column) for cell, row in cells.items())
    for row in table.aside:
        label, values = label_and_values(row)
        yield from ((label, value, row, row) for value in values)
        yield "", row.text, row, row


def _topic(label: str) -> str | None:
    words = heading_words(label)
    if role(label) in ("plate", "destination plate"):
        return "plate" if re.search("plat|dest|barcode", words) else words
    found = _BATCH.fullmatch(words)
    return found[1] if found else None


def _alike(own: str, text: str, is_same_topic: bool) -> list[str]:
    """The names in a text that follow the scheme of `own`. A barcode counts under any label."""
    if re.search(r"[^\W\d].*\d\d", own):
        pattern = re.sub(r"\d", r"\\d", re.escape(own))
        if found := re.findall(rf"(?i)(?<![^\W_]){pattern}(?!\d)", text):
            return found
    if has_digit(own):
        is_alike = has_digit(text) and _lead(own) == _lead(text)
        is_alike &= abs(len(_key(own)) - len(_key(text))) < 2
    else:
        is_alike = (len(own), shape(own)) == (len(text), shape(text))
    return [text] if is_same_topic and is_alike else []


def _lead(name: str) -> str:
    """The letters with which the names of one scheme start, such as PL in PL0041A."""
    return re.split(r"\d", word(name))[0]


def _key(name: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)", "", word(name))
