"""Read a file of pool results: 0/1, words, Ct values or readings, in order or by pool name."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from gtlib import checks
from gtlib.checks import Bools
from gtlib.files import PathLike
from gtlib.lab.cells import read_table, without_ignored_lines
from gtlib.lab.cells.table import labels
from gtlib.lab.entries import Scale, is_ct
from gtlib.lab.foreign.guess.exports import find_results
from gtlib.lab.foreign.guess.result_column import Choices, Export, find_columns, with_bare_results
from gtlib.lab.foreign.guess.verdicts import Verdict, judge

MISSING_CT = ("negative", "left-out")


@dataclass(frozen=True, eq=False)
class LabResults:
    """Results in the file's order. An outcome counts only where `valid` is true.

    `pools` is None if the file names none; where several columns could name them, it is the
    likeliest, and `decode_screen` settles that with the design. `lines` and `entries` are where
    each result stands and what it says there; `summary` is how the file was understood.
    """

    outcomes: Bools
    valid: Bools
    pools: list[str] | None
    lines: list[int]
    entries: list[str]
    summary: str
    export: Export = field(repr=False)
    verdicts: list[Verdict] = field(repr=False)
    blank: Verdict = field(repr=False)  # the verdict on a blank line among results in order

    def error(self, cause: str, place: int | None = None) -> ValueError:
        line = "" if place is None else f", line {self.lines[place]}"
        return ValueError(f"{self.export.table.path}{line}: {cause}")


def read_results(
    path: PathLike,
    ct_cutoff: float | None = None,
    *,
    column: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    pool_column: str | None = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    missing_ct: str | None = None,
    positive_pools: bool = False,
    positive_above: float | None = None,
    ignore: str | Iterable[str] = (),
) -> LabResults:
    """Read pool results from text or .xlsx.

    A Ct above 0 and below `ct_cutoff` is positive, and so is a reading above `positive_above`.
    `column` and `pool_column` are the headings of the results and of the pools' names. `where`
    keeps the rows with these values under these headings, such as {"Target": "N1"}. `missing_ct`
    is "negative" or "left-out". With `positive_pools`, a pool that is not listed is negative.
    `ignore` names what is to be left unread: headings, lines such as "results:7", "controls" or
    "hidden".
    """
    scale = Scale(ct_cutoff, positive_above)
    if missing_ct is not None:
        checks.one_of("missing_ct", missing_ct, MISSING_CT)
    if not isinstance(where := where or {}, Mapping):
        raise TypeError(f"where must be a dict such as {{'Target': 'N1'}}, got {where!r}")
    table = without_ignored_lines(read_table(path, encoding, sheet), "results", ignore)
    choices = Choices(scale, column, pool_column, where, missing_ct, positive_pools)
    # A name and a result in each line may have no heading by which the table could be found.
    if table.separator != "" and all(len(row.cells) <= 2 for row in table.rows):
        table = with_bare_results(table, choices._replace(column=None))
    table = find_results(table, list(filter(None, (column, pool_column, *where))), positive_pools)
    export = find_columns(table, choices)
    verdicts, blank = judge(export)
    positive = np.array([verdict.outcome is True for verdict in verdicts], bool)
    valid = np.array([verdict.outcome is not None for verdict in verdicts], bool)
    pools = export.names.cells if export.names else None if verdicts else []
    size = f"{len(verdicts)} results {'in order' if pools is None else 'by pool name'}"
    told = [size, f"{positive.sum()} positive", *how_read(export), *export.table.set_aside([])]
    lines, entries = [row.line for row in export.table.rows], export.result.cells
    return LabResults(
        positive, valid, pools, lines, entries, ", ".join(told), export, verdicts, blank
    )


def how_read(export: Export) -> list[str]:
    """Which column was taken for the results, and how its numbers were taken."""
    result, scale, told = export.result, export.choices.scale, []
    if result.heading or (export.others and result.place >= 0):
        told.append(f"results from {result.label}")
    if scale.ct_cutoff and any(map(is_ct, result.cells)):
        told.append(f"positive if Ct is below {scale.ct_cutoff:g}")
    if scale.positive_above is not None:
        told.append(f"positive if above {scale.positive_above:g}")
    if switches := export.table.having("omit", "include"):
        told.append(f"honouring {labels(switches)}")
    return told
