"""Write a screen workbook that is easy to use at the bench."""

import io
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from scipy import sparse

from gtlib.files import PathLike, blaming, check_writable
from gtlib.lab.record import Record, Result
from gtlib.lab.tables import (
    add_text_sheet,
    column_width,
    fit_to_page,
    is_screen_workbook,
    is_workbook,
    replace_keeping_workbook,
)
from gtlib.lab.vocabulary import NO_POOL
from gtlib.lab.workbook.assay import Assay
from gtlib.lab.workbook.read import read_workbook
from gtlib.lab.workbook.sheets import (
    CONTROL_HEADINGS,
    FORMAT,
    HEADINGS,
    MAX_LINES,
    filled_lines,
    load,
)

Rows = Sequence[Sequence[str | float]]

_CONTROLS = {"positive control": "H11", "negative control": "H12"}
_INSTRUCTIONS = [
    "Pools lists the transfers. Put each sample into the pools that stand beside it.",
    "In Results, type positive, negative or invalid for each pool. An empty result is left out.",
    "Run the two wells of Controls with the pools, and type their results there.",
    "Ct values count if Assay has a ct_cutoff, and readings such as S/CO if it has positive_above.",
    "If each well has an internal control, add a column headed internal control to Results.",
    "Save the workbook as .xlsx, and run gtlib decode on it.",
    "To answer a retest, test the sample alone, and add its name and result to Results.",
]


def check_workbook_path(path: PathLike) -> None:
    """Refuse a path before any long work is done. Only an unused screen workbook is replaced."""
    if not is_workbook(path):
        raise ValueError(f"cannot write {path}: the name of a workbook must end in .xlsx")
    check_writable(path)
    if not (Path(path).exists() and Path(path).stat().st_size):
        return
    if not is_screen_workbook(path):
        raise ValueError(f"will not write over {path}: it is not a screen workbook")
    with suppress(ValueError):
        if _is_unused(path):
            return
    raise ValueError(f"will not write over {path}: it holds results, or other work of yours")


def _is_unused(path: PathLike) -> bool:
    """Whether it has no result, and no sheet, column or control that a plan would not have."""
    record, _ = read_workbook(path, Assay())
    for sheet in load(path):
        headings, *lines = [*filled_lines(sheet).values()] or [{}]
        if sheet.title in HEADINGS:
            has_more = len(headings) > len(HEADINGS[sheet.title])
        elif sheet.title == "Controls" and headings:
            has_more = tuple(cell.text for cell in headings.values()) != CONTROL_HEADINGS
            has_more |= any([*x] != ["A", "B"] or x["A"].text not in _CONTROLS for x in lines)
        else:
            has_more = bool(headings) and sheet.title != "Notes"
        if has_more:
            return False
    return not any(result.entry for result in record.results)


def write_plan(path: PathLike, design: sparse.csc_array, samples: list[str], assay: Assay) -> None:
    """Write the workbook of a screen that is yet to be run, with a well for each pool.

    Each plate is a run of its own, so each keeps its last two wells for the controls.
    """
    pools = [f"P{a + 1}" for a in range(design.shape[0])]
    plate = [f"{letter}{column + 1}" for letter in "ABCDEFGH" for column in range(12)]
    for_pools = [well for well in plate if well not in _CONTROLS.values()]
    count = math.ceil(len(pools) / len(for_pools))
    plates = [f"{i + 1}:" for i in range(count)] if count > 1 else [""]  # 2:A1 is on the second
    wells = [prefix + well for prefix in plates for well in for_pools]
    controls = [(name, prefix + well, "") for prefix in plates for name, well in _CONTROLS.items()]
    record = Record(design, pools, samples, [Result(pool, None) for pool in pools], [])
    write_workbook(path, record, assay, wells, controls)


def write_workbook(
    path: PathLike, record: Record, assay: Assay, wells: Sequence[str] = (), controls: Rows = ()
) -> None:
    check_workbook_path(path)
    if record.matrix.nnz > MAX_LINES:
        raise ValueError(f"cannot write {path}: a workbook holds up to {MAX_LINES:,} transfers")
    record = _with_distinct_names(record)
    well_of = dict(zip(record.pools, wells, strict=False))
    lines: dict[str, Rows] = {
        "Pools": [(pool, well_of.get(pool, ""), sample) for pool, sample in _transfers(record)],
        "Results": [(r.name, well_of.get(r.name, ""), _entry(r, assay)) for r in record.results],
        "Assay": [("format", FORMAT), *assay.stated().items()],
    }
    sheets: dict[str, Rows] = {title: [HEADINGS[title], *rows] for title, rows in lines.items()}
    if controls:  # beside Results, where they are seen
        sheets |= {"Controls": [CONTROL_HEADINGS, *controls], "Assay": sheets.pop("Assay")}
    with blaming(path):  # the sheets pass through temporary files
        data = _workbook_bytes(path, sheets, ["note", *_INSTRUCTIONS, *record.notes])
    replace_keeping_workbook(path, data)


def _with_distinct_names(record: Record) -> Record:
    """A name in Results must never be able to mean both a pool and a sample."""
    prefix, taken = "", {name.casefold() for name in [*record.samples, NO_POOL]}
    while any((prefix + pool).casefold() in taken for pool in record.pools):
        prefix += "Pool "
    results = [r if r.alone else r._replace(name=prefix + r.name) for r in record.results]
    return replace(record, pools=[prefix + pool for pool in record.pools], results=results)


def _transfers(record: Record) -> list[tuple[str, str]]:
    """Sample by sample, so that each tube is opened once, and the samples keep their order."""
    by_sample = sparse.csr_array(record.matrix.T != 0).tolil().rows
    transfers: list[tuple[str, str]] = []
    for sample, own in zip(record.samples, by_sample, strict=True):
        transfers += [(record.pools[a], sample) for a in own] or [(NO_POOL, sample)]
    filled = {pool for pool, _ in transfers}
    return transfers + [(pool, "") for pool in record.pools if pool not in filled]


def _entry(result: Result, assay: Assay) -> str:
    """The lab's own entry if it will be read back to the same outcome, and otherwise a word."""
    with suppress(ValueError):
        if assay.outcome(result.entry) == result.outcome:
            return result.entry
    if result.outcome is False and result.late_ct:  # such as one of several replicates
        return str(result.late_ct)
    return {True: "positive", False: "negative", None: "invalid"}[result.outcome]


def _workbook_bytes(path: PathLike, sheets: dict[str, Rows], notes: list[str]) -> bytes:
    from openpyxl import Workbook  # slow to import

    book, data = Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            if unfit := [x for x in row if re.search("[\x00-\x08\x0b-\x1f\ufffe\uffff]", str(x))]:
                raise ValueError(f"cannot write {path}: a sheet cannot hold {unfit[0]!r}")
            sheet.append([None if value == "" else value for value in row])
        _style(sheet)
    add_text_sheet(book, "Notes", notes)
    book.save(data)
    return data.getvalue()


def _style(sheet: Any) -> None:
    from openpyxl.styles import Font

    for column in sheet.columns:
        whole = sheet.column_dimensions[column[0].column_letter]
        # There is room to write a result on the printout, and to add a longer name.
        whole.width = max(column_width(cell.value for cell in column), 20)
        whole.number_format = "@"  # so that 007 stays 007 in a line that is added later
        column[0].font = Font(name="Calibri", bold=True)
        for cell in column:
            if isinstance(cell.value, str | None):
                cell.data_type, cell.number_format = "s", "@"  # =x is no formula, #N/A no error
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.print_options.gridLines = True
    fit_to_page(sheet)
