"""Read the Ct values of a lab's past positives, and refuse a file that may hold anything else."""

import re
from pathlib import Path

from gtlib.checks import shown
from gtlib.lab.cells import read_table

_CT = re.compile(r"(?<![a-z])c[tqpт](?![a-z])", re.IGNORECASE)
_NOT_A_SAMPLES_CT = re.compile(r"delta|δ|\b(d+|sd|ic)\b|control|rnase|cut ?off", re.IGNORECASE)
# Any other column, such as a target or a task, may mean that some lines are not positives.
_HARMLESS = re.compile(r"(sample|specimen|patient)?[ _]?(id|name|barcode)?|date", re.IGNORECASE)


def read_ct_values(path: Path, cutoff: float) -> list[float]:
    """From one value a line, or from the column of a table that is headed Ct, Cq or Cp."""
    try:
        rows = read_table(path).rows
    except ValueError as error:
        # The reader's advice is to give an option of gtlib decode, which gtlib plan does not have.
        if re.search(r"--encoding|--[a-z-]*sheet", str(error)):
            raise ValueError(f"{path}: save it as UTF-8, or as .xlsx with one sheet") from None
        raise
    headings, values = ["Ct"], []
    row = rows[0]
    try:
        if any(map(_CT.search, row.cells)):
            headings, rows = row.cells, rows[1:]
        column = _column(headings)
        for row in rows:
            if len(row.cells) > len(headings):
                raise ValueError(
                    "expected one Ct value a line, with a decimal point, or a column headed Ct"
                )
            values.append(_value(row.cells[column] if column < len(row.cells) else "", cutoff))
        if not values:
            raise ValueError("there are no Ct values under this heading")
    except ValueError as error:
        raise ValueError(f"{path}, line {row.line}: {error}") from None
    return values


def _column(headings: list[str]) -> int:
    column = next(place for place, heading in enumerate(headings) if _CT.search(heading))
    doubtful = [x for x in headings[:column] + headings[column + 1 :] if not _HARMLESS.fullmatch(x)]
    if _NOT_A_SAMPLES_CT.search(headings[column]):
        doubtful.append(headings[column])
    if doubtful:
        raise ValueError(
            f"the column {shown(doubtful[0])} leaves in doubt which values to use: keep only one "
            "column, with one Ct value for each positive sample"
        )
    return column


def _value(cell: str, cutoff: float) -> float:
    ct = float(cell.replace(",", ".")) if re.fullmatch(r"[0-9]+([.,][0-9]*)?", cell) else 0
    if ct <= 1:  # 0 and 1 are calls, or stand for no signal
        raise ValueError(
            f"{shown(cell)} is not the Ct value of a positive sample: list only those, under the "
            "heading Ct"
        )
    if ct >= cutoff:
        raise ValueError(
            f"{cell} is not below --ct-cutoff {cutoff:g}, so this sample would be negative even "
            "alone: list only positives, or raise the cutoff"
        )
    return ct
