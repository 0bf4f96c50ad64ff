"""What the names in a lab file say: pool or sample, heading or data, and which pool."""

import re
import unicodedata
from collections.abc import Sequence

from gtlib.lab.tables import number

_WORDS = {"pool": "pool|test", "sample": "sample|specimen|patient|individual|item"}
_FILLER = r"s?[\W_]*(ids?|names?|numbers?|no|nr|index|labels?|list|code)?\W*"


def heading_kind(cell: str) -> str | None:
    """Whether a cell is a heading such as "Pool ID" (pool), or "samples" (sample)."""
    for kind, words in _WORDS.items():
        if re.fullmatch(rf"\W*({words}){_FILLER}", cell, re.IGNORECASE):
            return kind
    return None


def name_kind(names: Sequence[str]) -> str | None:
    """Whether all the names start with a word for pool, or all with a word for sample."""
    for kind, words in _WORDS.items():
        if names and all(re.match(words, name, re.IGNORECASE) for name in dict.fromkeys(names)):
            return kind
    return None


def pool_key(name: str) -> str:
    """A form in which 7, 7.0, P07 and "Pool 7" are the same pool."""
    text = unicodedata.normalize("NFKC", name).casefold()
    value = number(re.sub(r"^(pool|test|p|t)[\W_]*", "", text))
    return f"{value:.0f}" if value is not None and value.is_integer() else " ".join(text.split())


def numbered(count: int) -> list[str]:
    return [str(i + 1) for i in range(count)]


def first_repeat(names: Sequence[str]) -> str | None:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            return name
        seen.add(name)
    return None


def some(names: Sequence[str], most: int = 5) -> str:
    """The first few names, for a message."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" * (len(names) > most))
