"""Spell out 1-3 where it clearly is a range, keep it where it clearly is a name, or else ask."""

import re
from collections import Counter
from itertools import chain

from gtlib.lab.cells.table import MAX_ROWS, Table
from gtlib.lab.foreign.guess.reading import Line

DASHES = ("ranges", "names")
_FROM_TO = r"(\d{1,9}) ?(?:[-–—:~〜]|\.\.|to) ?"
RANGE = re.compile(rf"(\D*?){_FROM_TO}(\1)?(\d{{1,9}})")
_LONG_RANGE = re.compile(rf"(.{{0,30}}\D){_FROM_TO}(\1)(\d{{1,9}})")  # such as 24-001 to 24-012
Spans = dict[str, re.Match[str]]  # such as S1-S3, in the groups S, 1, S and 3


def with_ranges(
    table: Table, lines: list[Line], dashes: str | None, is_pairs: bool, remarks: list[str]
) -> list[Line]:
    count = Counter(chain.from_iterable(line.members for line in lines))
    spans = {
        name: match
        for name in count
        if (match := RANGE.fullmatch(name) or _LONG_RANGE.fullmatch(name))
    }
    if not spans or dashes == "names":
        return lines
    example = next(iter(spans))
    row = next(line.row for line in lines if example in line.members)
    spelt = _spelt_out(lines, spans, count)
    if dashes and not spelt:
        cause = "some ranges run backwards, overlap within a pool or are too long"
        raise table.error(f"--dashes ranges, but {cause}", row)
    meaning = dashes or _meaning(lines, spelt, spans, count, is_pairs)
    if meaning is None:
        cause = f"{example} may be a range or a name: give --dashes ranges or --dashes names"
        raise table.error(cause, row)
    if meaning == "names":
        return lines
    remarks.append(f"{example} and the like taken as ranges")
    return spelt


def _meaning(
    lines: list[Line], spelt: list[Line], spans: Spans, count: Counter[str], is_pairs: bool
) -> str | None:
    """A range shows itself by an end that is a name, or by starting where another one stops."""
    first, *others = spans.values()
    is_suffix = not others and first[1] and not first[3]  # such as S1-2 beside S1
    meets_a_name = any(m[1] + m[end] in count for m in spans.values() for end in (2, 4))
    if is_pairs or not spelt:
        return None if meets_a_name and not is_suffix else "names"
    starts = {(m[1], int(m[2])) for m in spans.values()}
    if meets_a_name or any(m[3] or (m[1], int(m[4]) + 1) in starts for m in spans.values()):
        # A name is in several pools, while a range seldom is written twice.
        is_plain = not is_suffix and max(map(count.__getitem__, spans)) == 1
        return "ranges" if is_plain or _is_regular(spelt) else None
    return None if {len(line.members) for line in lines} == {1} else "names"


def _spelt_out(lines: list[Line], spans: Spans, count: Counter[str]) -> list[Line]:
    """The lines with every span as a range, or none if they cannot all be ranges."""
    numbers = {name: range(int(m[2]), int(m[4]) + 1) for name, m in spans.items()}
    size = sum(count[name] * len(span) for name, span in numbers.items())
    if min(map(len, numbers.values())) < 2 or size >= MAX_ROWS:
        return []
    names = {
        name: [m[1] + str(i).zfill(len(m[2])) for i in numbers[name]] for name, m in spans.items()
    }
    spelt = [
        line._replace(members=[x for name in line.members for x in names.get(name, [name])])
        for line in lines
    ]
    pairs = [(line.owner, name) for line in spelt for name in line.members]
    return spelt if len(set(pairs)) == len(pairs) else []


def _is_regular(lines: list[Line]) -> bool:
    degrees = Counter(name for line in lines for name in line.members)
    return len(set(degrees.values())) == 1 or len({len(line.members) for line in lines}) == 1
