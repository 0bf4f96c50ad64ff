"""What makes a text evidence: the names and the results that it mentions."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from gtlib.lab.cells.table import Column, Row, Table
from gtlib.lab.foreign.guess.reading import Reading
from gtlib.lab.foreign.places import Places
from gtlib.lab.foreign.results import LabResults
from gtlib.lab.spelling import pool_key
from gtlib.lab.vocabulary import INTERNAL_CONTROL, NEGATIVE, NO, POSITIVE, RERUN, YES, word

_LONGEST_NAME = 4  # in words
Key = tuple[str, ...]


class Evidence(NamedTuple):
    table: Table
    row: Row
    cause: str
    ignore: Row | Column | str  # what --ignore would have to name
    fix: str = "If that matters, correct the file"


def refuse(found: Iterable[Evidence]) -> None:
    for table, row, cause, ignore, fix in found:
        name = ignore if isinstance(ignore, str) else table.to_ignore(ignore)
        raise table.error(f"{cause}. {fix}. If not, give --ignore {name}", row)


class Name(NamedTuple):
    kind: str  # "pool" or "sample"
    name: str

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"


class Names:
    """The pools and samples of a design, to be found in other text."""

    def __init__(self, design: Reading) -> None:
        self.design = design

    def exactly(self, cell: str) -> list[Name]:
        """The name that a whole cell is, even if that is a bare number."""
        return [self._known[key] for key in [_key(cell)] if key in self._known]

    def within(self, text: str) -> list[Name]:
        """The names in a text. A short number or a letter counts only after "pool" or "sample"."""
        for numbers in re.findall(r"(?i)pools\W+((?:\d+(?:\W+|\W+and\W+))+\d+)", text):
            text += re.sub(r"(\d+)", r" pool \1", numbers)
        words = list(map(_key, re.findall(r"[^\W_]+", re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", text))))
        found = []
        for start in range(len(words)):
            key: Key = ()
            for more in words[start : start + _LONGEST_NAME]:
                key += more
                if key in self._known and not _is_bare(key):
                    found.append(self._known[key])
        return list(dict.fromkeys(found))

    @cached_property
    def _known(self) -> dict[Key, Name]:
        known = {}
        for sample in self.design.samples:
            known[key := _key(sample)] = Name("sample", sample)
            if _is_bare(key):
                known["sample", *key] = Name("sample", sample)
        for pool in self.design.pools:
            for key in (_key(pool), ("pool", *_key(pool)), ("pool", *_key(pool_key(pool)))):
                known[key] = Name("pool", pool)
            if pool_key(pool).isdigit():
                known.setdefault(("p", pool_key(pool)), Name("pool", pool))
        known.pop((), None)
        return known


def _key(name: str) -> Key:
    return tuple(re.findall(r"[^\W\d_]+|[1-9]\d*|0(?!\d)", name.casefold()))


def _is_bare(key: Key) -> bool:
    return len(key) == 1 and len(key[0]) < (5 if key[0].isdigit() else 2)


def _any_of(words: set[str]) -> str:
    return "|".join(sorted(filter(lambda said: said[0].isalpha(), words - YES - NO)))


_SIGN = re.compile(
    rf"\b(?:({_any_of(NEGATIVE)})|{_any_of(POSITIVE)}|amplified)s?\b(?!(?<=pos)\W*\d)"
)
_DENIAL = re.compile(r"\b(no|not|none|nothing|kein\w*|pas|aucun\w*)\b")


def clauses(text: str) -> list[str]:
    return re.split(r";|\. ", text)


def signs(text: str) -> set[bool]:
    """The results that a text speaks of. "Pos 3" is a place, and a control's result is none."""
    found = {True} if text == "+" else set()
    for clause in clauses(word(text)):
        if re.search("control|ctrl", clause) or INTERNAL_CONTROL.search(clause):
            continue
        for sign in _SIGN.finditer(clause):
            found.add(not sign[1] and not _DENIAL.search(clause, 0, sign.start()))
        if RERUN.search(clause) and re.search(
            r"\b[1-3]\d[.,]\d\d?(?![.,]?\d)|\bc[tq]\W*[1-3]\d", clause
        ):  # a Ct
            found.add(True)
    return found


def label_and_values(row: Row) -> tuple[str, list[str]]:
    """Such as "Plate" and ["7"], from "Plate,7", "Plate: 7" or "Plate 7"."""
    first, *rest = filter(None, row.cells)
    label, *value = (part.strip() for part in re.split("[:=]", first, maxsplit=1))
    if not (value or rest):
        label, *value = label.rsplit(" ", 1)
    return label.strip("#* "), list(filter(None, value + rest))


@dataclass(frozen=True)
class Matched:
    """Both files, as far as they have been matched."""

    design: Reading
    results: LabResults
    places: Places
    outcome_of: dict[str, bool | None]  # for each pool
    names: Names

    @cached_property
    def pool_at(self) -> dict[int, str]:
        """The pool of each result that has one."""
        pools = zip(self.design.pools, self.places.of_pools, strict=True)
        return {i: pool for pool, own in pools for i in own}

    @cached_property
    def tests(self) -> list[int]:
        """The results that are this screen's: those of a pool, and those of a sample alone."""
        return sorted([*self.pool_at, *self.places.alone])

    def names_at(self, place: int) -> list[str]:
        """What a result's row calls it, and any note beside that."""
        columns = self.places.named_by + self.results.export.table.having("note")
        return [column.cells[place] for column in columns]

    def evidence(self, place: int, cause: str, fix: str, ignore: Column | str = "") -> Evidence:
        table = self.results.export.table
        return Evidence(table, table.rows[place], cause, ignore or table.rows[place], fix)
