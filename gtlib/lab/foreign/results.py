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
    """The results of a screen, in the order of their file.

    Attributes
    ----------
    outcomes : ndarray of bool, shape (count,)
        Whether each result is positive. It counts only where `valid` is true.
    valid : ndarray of bool, shape (count,)
        False for a result that is missing, failed or ruled out.
    pools : list of str or None
        The name beside each result, or None if the file has none. If several columns could name
        the pools, this is the likeliest, and `decode_screen` settles that with the design.
    lines : list of int
        The line of each result in the file, from 1.
    entries : list of str
        What the file says there, without an analyte's name or a unit.
    summary : str
        How the file was understood, and what was set aside.
    export, verdicts, blank : object
        The file's cells and their meanings, for `decode_screen` to check. Their form may change.

    Examples
    --------
    >>> import gtlib
    >>> from gtlib.files import NOTEBOOKS
    >>> results = gtlib.read_results(NOTEBOOKS / "example" / "results.csv")
    >>> results.pools[8], results.entries[8], results.valid[8].item()
    ('P9', 'invalid', False)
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
        """Make an error that names this file.

        Parameters
        ----------
        cause : str
            What is wrong.
        place : int, optional
            The index of the result whose line is to be named.

        Returns
        -------
        ValueError
            The error, for the caller to raise.
        """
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
    """Read the pools' results: 0 and 1, words, Ct values or readings, in order or by name.

    Parameters
    ----------
    path : str or path-like
        A text or .xlsx file, such as an instrument's export. It may start with ``~``.
    ct_cutoff : float, optional
        For Ct values: a Ct above 0 and below it is positive. Above 1 and up to 100.
    column : str, optional
        The heading of the column of results, or its number from "1".
    encoding : str, optional
        The code page of text that is neither Unicode nor Western European, such as "cp1251".
    sheet : str, optional
        The sheet to read, if several are filled.
    pool_column : str, optional
        The heading or number of the column that names the pools.
    where : dict, optional
        Only rows with these values under these headings count, as in ``{"Target": "N1"}``. A
        heading may have a list of values.
    missing_ct : {"negative", "left-out"}, optional
        What NaN, N/A, -1 or an empty cell means, if the file does not show it.
    positive_pools : bool, default False
        Whether the file lists only the positive pools, so that the others are negative.
    positive_above : float, optional
        For readings such as S/CO: one above it is positive. It excludes `ct_cutoff`.
    ignore : str or iterable of str, optional
        What to leave unread: a column's heading, lines such as "results:7", "controls", or
        "hidden" rows.

    Returns
    -------
    LabResults
        The results in the file's order, for `decode_screen` to match to a design.

    Raises
    ------
    ValueError
        If no results are found, or their meaning is unclear, as that of numbers without a cutoff
        is. The message names the line, and the option that settles it.
    OSError
        If the file cannot be read.

    Examples
    --------
    >>> import gtlib
    >>> from gtlib.files import NOTEBOOKS
    >>> results = gtlib.read_results(NOTEBOOKS / "example" / "results.csv")
    >>> results.pools[:3], results.outcomes[:3]
    (['P1', 'P2', 'P3'], array([ True,  True, False]))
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
