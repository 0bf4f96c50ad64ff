"""The names in the lines of a list: several in a cell, none, or one that is spelt two ways."""

import re
import unicodedata
from collections import Counter
from itertools import chain
from statistics import median

from gtlib.lab.cells.table import Row, Table
from gtlib.lab.foreign.guess.ranges import RANGE, with_ranges
from gtlib.lab.foreign.guess.reading import Line
from gtlib.lab.spelling import (
    first_repeat,
    has_digit,
    number,
    shape,
    some,
    split_at_spaces,
    stem,
    unspaced,
)
from gtlib.lab.vocabulary import FIRST_NAMES, NO_NAME, NOTE, word

_DATE = re.compile(r"\d{4}-\d\d-\d\d( 00:00:00)?|\d\d?[-. ]+[A-Za-z]{3}|[A-Z][a-z]{2}-\d\d")
_DEBRIS = re.compile(r"\.\.\.|…|[^\[]*\].*|.*\[[^\]]*|\([^)]*")  # of an array as it is printed


def split_line(row: Row) -> Line:
    """The names in a line without headings, also in the form `S1: 1, 5`."""
    first, *rest = [cell for cell in row.cells if cell] or [""]
    if ":" in first and (colon := re.fullmatch(r"([^:]+):(?: +(.*)|([\[{(].*))?", first)):
        first, rest = colon[1].strip(), [*filter(None, colon.groups()[1:]), *rest]
    return Line(row, first, rest)


def split_cells(cells: list[str], is_list: bool) -> list[str]:
    """The names in cells such as `1 5` or `['S1', 'S2']`. `is_list`: a comma never is in a name."""
    if all(map(str.isalnum, cells)):
        return cells
    if re.match(r"c?[\[{(]", cells[0]) and cells[-1].rstrip(",;")[-1:] in "]})":
        inside = ",".join(cells).removeprefix("c").rstrip(",;")[1:-1]
        if not re.search(r"[\[\](){}]", inside):
            parts = re.findall(r""""[^"]*"|'[^']*'|[^,;\s][^,;]*""", inside.replace("' '", "','"))
            cells, is_list = [part.strip("\"' ") for part in parts], True
    return [name for cell in cells for name in _split_cell(cell, is_list, len(cells) == 1)]


def _split_cell(cell: str, is_list: bool, is_alone: bool) -> list[str]:
    if not re.search(r"[\s,;|+&/]", cell) or re.fullmatch(r"\d(,\d+)?[eE][+-]\d+|\d+/\d+", cell):
        return [cell]
    if is_list and re.search(r"[,;|\n]", cell):
        parts = re.split(r"[,;|\n] *(?:and |& )?| (?:and|&) (?=[^,;|\n]*$)", cell)
        return list(filter(None, map(str.strip, parts)))
    if is_alone and re.fullmatch(r"\d+/\d+( +\d+/\d+)+", cell):  # such as 17/2026 18/2026
        return cell.split()
    marks = r"[,;|+&/]| and " if is_list else r"[,;|]"
    (parts,) = split_at_spaces([re.sub(marks, " ", re.sub(r"(?<=\d) ?([-–]) ?", r"\1", cell))])
    return parts if is_alone and parts[1:] and _are_alike(parts) else [cell]


def _are_alike(parts: list[str]) -> bool:
    kinds = {shape(match[1] + match[2] if (match := RANGE.fullmatch(p)) else p) for p in parts}
    return len(kinds) == 1 and (kinds != {"a"} or all(len(part) == 1 for part in parts))


def tidied(
    table: Table, lines: list[Line], dashes: str | None, is_pairs: bool, remarks: list[str]
) -> list[Line]:
    """The lines without padding, with ranges spelt out, and with one spelling for each name."""
    lines = _without_padding(lines, is_pairs, remarks)
    lines = with_ranges(table, lines, dashes, is_pairs, remarks)
    owners = _spellings(table, lines, Counter(line.owner for line in lines), remarks)
    members = _spellings(table, lines, _count(lines), remarks)
    if owners or members:
        lines = [
            Line(row, owners.get(owner, owner), [members.get(name, name) for name in names])
            for row, owner, names in lines
        ]
    doubts = _doubtful_names(lines) if any(line.members for line in lines) else {}
    for row, owner, names in lines:
        if not owner.isalnum() and re.fullmatch(r"\].*|[(\[][^)\]]*", owner):
            raise table.error(f"{owner!r} is no name: save the design as CSV, not as printed", row)
        for name in filter(doubts.get, names):
            raise table.error(f"{name!r} {doubts[name]}", row)
        if names[1:] and (repeat := first_repeat(names)):
            cause = f"neither a matrix of 0 and 1, nor a list: {repeat} is twice in this line"
            raise table.error(cause, row)
    return lines


def _count(lines: list[Line]) -> Counter[str]:
    return Counter(chain.from_iterable(line.members for line in lines))


def _without_padding(lines: list[Line], is_pairs: bool, remarks: list[str]) -> list[Line]:
    """Programs fill short lines up with NA, a dash or -9. In pairs, NA may be initials."""
    names = set(_count(lines))
    found = {name for name in names if word(name) in NO_NAME or (number(name) or 0) < 0}
    found -= FIRST_NAMES
    if not found or (is_pairs and not all(map(has_digit, names - found))):
        return lines
    remarks.append(f"{some(sorted(map(repr, found)))} taken as no name")
    return [line._replace(members=[m for m in line.members if m not in found]) for line in lines]


def _doubtful_names(lines: list[Line]) -> dict[str, str]:
    """The cells that would become names, but are far more likely to be something else, and why."""
    count = _count(lines)
    ((usual, size),) = Counter(map(stem, count)).most_common(1)
    is_chain = re.fullmatch(r"([^\W\d]+#)(\W\1){2,}|.*# (and|&) .*#", usual)  # such as S1-S2-S3
    is_series = "#" in usual and size > len(count) / 2 and not is_chain
    odd = {name for name in count if not is_series or stem(name) != usual}
    is_one_each = len(count) == count.total() == len(lines)
    is_uneven = is_one_each and len({len(name.split()) for name in count}) > 1
    doubts = _notes_and_dates(lines, count, usual, odd) if is_series and odd else {}
    for name in odd:
        if _DEBRIS.fullmatch(name):
            doubts[name] = "is no name: correct it"
        elif _is_several(name, count, is_one_each) or (is_uneven and name.count(" ") > 1):
            doubts[name] = "may be one name or several: separate names by commas"
    return doubts


def _is_several(name: str, count: Counter[str], is_one_each: bool) -> bool:
    parts = [part for part in re.split(r"[\W_]+", name) if shape(part) == "a9"]
    return (
        (len(parts) > 1 and parts[0] in count)
        or (len(parts) > 2 and len(set(map(stem, parts))) == 1 and is_one_each)
        or bool(re.search(r"(^|\d )(and|&) \S*\d$", name))
        or sum(part in count for part in name.split()) > 1
    )


def _notes_and_dates(
    lines: list[Line], count: Counter[str], usual: str, odd: set[str]
) -> dict[str, str]:
    """Among names of the series `usual`, a date, or a rare word or a count at the end of a list."""
    fewest = min(count[name] for name in count.keys() - odd)
    inner = {name for line in lines for name in line.members[:-1]}
    doubts = {}
    for name in odd:
        is_last = bool(inner) and name not in inner
        is_rare = count[name] == 1 < fewest and (len(odd) == 1 or name.islower())
        is_word = usual == "#" or (is_last and not has_digit(name))
        if _DATE.fullmatch(name):
            doubts[name] = "is a date: a spreadsheet may have made it from a range or a name"
        elif (is_rare and is_word) or (
            is_last and (NOTE.match(name) or re.fullmatch(r"\d\d?", name))
        ):
            doubts[name] = "may be a name or a note: put notes in a column headed Notes"
    return doubts


def _spellings(
    table: Table, lines: list[Line], count: Counter[str], remarks: list[str]
) -> dict[str, str]:
    """One spelling for each name that has several. Other near misses are refused or told."""
    same: dict[str, list[str]] = {}
    for name, _ in count.most_common():
        is_float = re.fullmatch(r"\d+\.0+|\d(\.\d+)?[eE]\+\d\d", name)
        same.setdefault(f"{float(name):.15g}" if is_float else unspaced(name), []).append(name)
    merged = [group for group in same.values() if len(group) > 1]
    if merged:
        told = [" = ".join(map(repr, group)) for group in merged]
        remarks.append(f"taken as one name: {some(told, 3)}")

    alike: dict[str, list[str]] = {}
    for key, (name, *_) in same.items():
        text = unicodedata.normalize("NFKC", key).casefold()
        text = re.sub(r"(?<=\d)([*†‡?!]+|\(\D*\))$", "", text)  # a footnote's mark, or a remark
        alike.setdefault(re.sub(r"(?<![\d.])0+(?=\d)|\.(?!\w)", "", text), []).append(name)
    misses = [group for group in alike.values() if len(group) > 1]
    usual = median(count.values()) if misses else 0
    for group in misses:
        # A sample that is spelt in two ways has too few pools under each.
        if count[group[-1]] < usual:
            row = next(row for row, owner, names in lines if group[-1] in (owner, *names))
            cause = f"{group[-1]!r} may be a slip for {group[0]!r}: spell them alike, or rename one"
            raise table.error(cause, row)
    if misses:
        told = [" and ".join(map(repr, group)) for group in misses]
        remarks.append(f"taken as different names: {some(told, 3)}")
    return {name: " ".join(min(group, key=_oddness).split()) for group in merged for name in group}


def _oddness(name: str) -> int:
    return len(name) if number(name) is not None else 0
