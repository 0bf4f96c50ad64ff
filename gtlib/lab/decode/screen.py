"""From a design and its results to a call for each sample."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy import sparse

from gtlib import checks
from gtlib.channel import Channel, check_pq
from gtlib.checks import Bools, Floats, printable
from gtlib.decoders import impossible_tests
from gtlib.files import PathLike, expanded, is_same_file
from gtlib.graph import Graph
from gtlib.lab.decode import weak
from gtlib.lab.decode.calls import NEGATIVE_UP_TO, POSITIVE_FROM, Calls, Reason, call_samples
from gtlib.lab.decode.fit import FITS_FROM, chance_of_errors
from gtlib.lab.decode.posterior import (
    EXACT,
    MOST_ITEMS,
    PROPAGATION,
    SAMPLING,
    TOLERANCE,
    posterior,
)
from gtlib.lab.foreign.design import LabDesign
from gtlib.lab.foreign.matching import match
from gtlib.lab.foreign.results import LabResults
from gtlib.lab.record import Record
from gtlib.lab.spelling import some
from gtlib.lab.tables import check_table_path, write_table
from gtlib.lab.workbook import Assay, read_workbook

__all__ = ["NEGATIVE_UP_TO", "POSITIVE_FROM", "Screen", "decode_screen", "decode_workbook"]

LIMITS = (
    "The model assumes no dilution, independent errors and the stated prevalence. "
    "This is not a diagnostic device."
)
MISFIT = (
    "These results do not fit the design: explaining them takes more wrong tests than 99 runs in "
    "100 would have. Check whether they are in the wrong rows (one row off, or in the order P1, "
    "P10, P11) or from another plate. Contamination, a weak sample or an overstated accuracy can "
    "also do this. Do not rely on the calls until you know the cause."
)
_MISFIT_HEADER = "WARNING: These results do not fit the design. Read the sheet Report first."
_METHODS = {
    EXACT: "Probabilities by an exact sum.",
    SAMPLING: f"Probabilities by sampling, checked to within {TOLERANCE}.",
    PROPAGATION: f"Probabilities by belief propagation, as there are over {MOST_ITEMS:,} samples. "
    "They are approximate, and their error is not known.",
}
_UNSETTLED = {
    SAMPLING: "Sampling did not settle {}. There may be more infected samples than the design "
    "can tell apart, or the stated prevalence or accuracy may be far off.",
    PROPAGATION: "Belief propagation did not converge, which leaves {} unsettled.",
}


@dataclass(frozen=True, eq=False)
class Screen:
    """A decoded screen: each sample's probability of infection, and its call.

    `decode_screen` and `decode_workbook` return one. It has n samples and m tests. Only tests with
    a valid result count, so a pool that was left out is not in `matrix`, `pools` or `outcomes`.

    Attributes
    ----------
    samples : list of str
        The names of the samples, in the design's order.
    probabilities : ndarray of float, shape (n,)
        Each sample's probability of infection, unrounded. For a sample that is positive alone more
        often than negative, it is at least what those tests give by themselves.
    calls : list of str
        For each sample, "positive" (from 0.9), "negative" (up to 0.1) or "retest". A sample is
        also retest if the results cannot clear it or tell it from another.
    reasons : list of str
        Why each sample is to be retested, or "" if it is not.
    matrix : scipy.sparse.csc_array, shape (m, n)
        A one for each sample in each test.
    pools : list of str
        The name of each test: that of its pool, or of the sample that it tested alone.
    outcomes : ndarray of bool, shape (m,)
        Whether each test was positive.
    contradicting : ndarray of bool, shape (m,)
        The positive tests that hold only negative samples, and the negative tests that hold a
        positive sample.
    notes : list of str
        How the files were read, what was left out, what a workbook's controls showed, and which
        pools amplified late with no sample to explain it.
    method : str
        How the probabilities were found: "exact sum", "sampling" or "belief propagation".
    unsettled : frozenset of int
        The indices of the samples for which that method failed its own check. They are retest,
        and their probabilities are unreliable.
    alone : frozenset of int
        The rows of `matrix` that tested one sample by itself.
    fits : bool
        False if the best explanation of the results needs so many wrong tests that their chance
        at the stated accuracy is below 0.01, as when results are in the wrong rows. True is no
        proof that they are in the right ones, least of all in a design with few pools.

    Examples
    --------
    >>> import gtlib
    >>> from gtlib.files import NOTEBOOKS
    >>> screen = gtlib.decode_workbook(NOTEBOOKS / "example" / "retested.xlsx")
    >>> [name for name, call in zip(screen.samples, screen.calls) if call == "positive"]
    ['K-124', 'K-130']
    >>> [screen.pools[test] for test in sorted(screen.alone)], screen.fits
    (['K-130', 'K-131'], True)
    """

    samples: list[str]
    probabilities: Floats
    calls: list[str]
    reasons: list[str]
    matrix: sparse.csc_array
    pools: list[str]
    outcomes: Bools
    contradicting: Bools
    notes: list[str]
    method: str = PROPAGATION
    unsettled: frozenset[int] = frozenset()
    alone: frozenset[int] = frozenset()
    fits: bool = True
    _sources: tuple[Path, ...] = field(default=(), repr=False)

    def report(self) -> str:
        """Describe the screen as ``gtlib decode`` does.

        Returns
        -------
        str
            The notes, the samples that are not negative, and the tests that contradict the calls.
            It opens with a warning if `fits` is false.
        """
        lines = list(self.notes) if self.fits else [f"WARNING: {MISFIT}", *self.notes]
        if tests := [f"{self.pools[a]} {self._sign(a)}" for a in sorted(self.alone)]:
            lines.append(f"Tested alone: {', '.join(tests)}.")
        lines.append(_METHODS[self.method])
        if self.unsettled:
            share = f"{len(self.unsettled):,} of the {len(self.samples):,} samples (marked ?)"
            lines.append(_UNSETTLED[self.method].format(share))
        lines += [*self._call_lines(), *self._contradiction_lines(), LIMITS]
        return "\n".join(map(printable, lines))

    def _call_lines(self) -> list[str]:
        kinds = ("positive", "retest", "negative")
        lines = [", ".join(f"{self.calls.count(call)} {call}" for call in kinds)]
        flagged = [i for i, call in enumerate(self.calls) if call != "negative"]
        names = {i: printable(self.samples[i]) for i in flagged}
        shown = {i: self._in_print(i) for i in flagged}
        width, digits = (max(map(len, column.values()), default=0) for column in (names, shown))
        for i in sorted(flagged, key=lambda i: (self.calls[i], -self.probabilities[i].round(3))):
            name, chance = names[i].ljust(width), shown[i].rjust(digits)
            lines.append(f"  {self.calls[i]:8}  {name}  {chance}  {self.reasons[i]}".rstrip())
        return lines

    def _contradiction_lines(self) -> list[str]:
        tests = "Tests" if self.alone else "Pools"
        lines = [f"{tests} that contradict the calls: {self.contradicting.sum() or 'none'}"]
        for a in np.flatnonzero(self.contradicting).tolist():
            if a in self.alone:
                kind, problem = "sample", "its other tests outweigh that"
            elif self.outcomes[a]:
                kind, problem = "pool", "holds only negative samples"
            else:
                kind, problem = "pool", "holds a positive sample"
            lines.append(f"  {kind} {self.pools[a]} is {self._sign(a)}, but {problem}")
        return lines

    def _sign(self, test: int) -> str:
        return "positive" if self.outcomes[test] else "negative"

    def write(self, path: PathLike) -> None:
        """Write every sample's probability and call, as ``gtlib decode --output`` does.

        The file is replaced whole or not at all. An .xlsx file with other content is first kept
        under a numbered name, such as calls.1.xlsx, and a line on standard error says so.

        Parameters
        ----------
        path : str or path-like
            A name that ends in .xlsx gets a workbook, with the report on its second sheet. Any
            other gets CSV. It may start with ``~``.

        Raises
        ------
        ValueError
            If the path leads to a file that this screen was read from or to a screen workbook, or
            cannot be written.
        """
        check_table_path(path := expanded(path))
        if any(is_same_file(path, source) for source in self._sources):
            raise ValueError(f"will not write over {path}: this screen was read from it")
        rows = enumerate(zip(self.samples, self.calls, strict=True))
        body = [[name, self._in_file(i), call] for i, (name, call) in rows]
        report, header = self.report().split("\n"), "" if self.fits else _MISFIT_HEADER
        write_table(path, [["sample", "probability", "call"], *body], report, header)

    def _in_print(self, sample: int) -> str:
        if sample in self.unsettled:
            return "?"
        chance, digits = self.probabilities[sample], 3 if self.method == EXACT else 2
        least = 10.0**-digits
        beyond = "<" if chance < least else ">" if chance > 1 - least else ""
        return f"{beyond}{min(max(chance, least), 1 - least):.{digits}f}"

    def _in_file(self, sample: int) -> float | str:
        """A number, which rounding never turns into certainty."""
        if sample in self.unsettled:
            return "nan"
        chance = float(self.probabilities[sample])
        if self.method == EXACT:
            return 1.0 if chance == 1 else min(float(f"{chance:.6g}"), 0.999999)
        return min(max(round(chance, 2), 0.001), 0.999)


def decode_screen(
    design: LabDesign, results: LabResults, channel: Channel, prevalence: float
) -> Screen:
    """Find each sample's probability of infection from a lab's own files, and call it.

    The results are matched to the design's pools, by name or in order. The probabilities follow by
    Bayes' rule, if samples are infected independently and tests err independently.

    Parameters
    ----------
    design : LabDesign
        What `read_design` returns.
    results : LabResults
        What `read_results` returns.
    channel : Channel
        The error rates of the assay. `Channel.from_assay` takes a sensitivity and a specificity.
    prevalence : float
        The share of samples that you expect to be infected, above 0 and below 1.

    Returns
    -------
    Screen
        The probabilities and the calls.

    Raises
    ------
    ValueError
        If the results do not match the pools, a control failed, an unused cell could change the
        answer, or the results are impossible with this channel.
    TypeError
        If an argument is of the wrong kind, such as a path in place of a design.

    Examples
    --------
    >>> import gtlib
    >>> from gtlib.files import NOTEBOOKS
    >>> results = gtlib.read_results(NOTEBOOKS / "example" / "results.csv")
    >>> design = gtlib.read_design(NOTEBOOKS / "example" / "design.csv", results=results)
    >>> screen = gtlib.decode_screen(design, results, gtlib.Channel(0.02, 0.05), prevalence=0.05)
    >>> screen.samples[29], screen.calls[29], screen.probabilities[29].round(3).item()
    ('S30', 'positive', 0.988)
    """
    for name, value, kind in (("design", design, LabDesign), ("results", results, LabResults)):
        if not isinstance(value, kind):
            raise TypeError(
                f"{name} must be what gtlib.read_{name} returns, got {checks.shown(value)}"
            )
    check_pq(channel)
    return decode_record(match(design, results), channel, prevalence)


def decode_workbook(
    path: PathLike,
    *,
    sensitivity: float | None = None,
    specificity: float | None = None,
    prevalence: float | None = None,
    ct_cutoff: float | None = None,
    positive_above: float | None = None,
    ignore: str | Iterable[str] = (),
) -> Screen:
    """Decode a screen workbook, as ``gtlib plan --workbook`` writes it, once it is filled in.

    The model is that of `decode_screen`. Each setting that is given overrides the Assay sheet.

    Parameters
    ----------
    path : str or path-like
        The .xlsx file, which is never changed. It may start with ``~``.
    sensitivity, specificity : float, optional
        The accuracy of the assay, each from 0 to 1. Their sum must be above 1.
    prevalence : float, optional
        The share of samples that you expect to be infected, above 0 and below 1.
    ct_cutoff : float, optional
        For Ct values: a Ct below it is positive. Above 1 and up to 100.
    positive_above : float, optional
        For readings such as S/CO: one above it is positive. It excludes `ct_cutoff`.
    ignore : str or iterable of str, optional
        "controls" leaves the run's controls and the internal controls unread.

    Returns
    -------
    Screen
        The probabilities and the calls.

    Raises
    ------
    ValueError
        If a control failed, a setting is missing, there is no valid result, or a cell is unclear.
        The message names the cell.
    OSError
        If the file cannot be read.

    Examples
    --------
    >>> import gtlib
    >>> from gtlib.files import NOTEBOOKS
    >>> screen = gtlib.decode_workbook(NOTEBOOKS / "example" / "screen.xlsx")
    >>> {name: call for name, call in zip(screen.samples, screen.calls) if call != "negative"}
    {'K-124': 'positive', 'K-130': 'retest', 'K-131': 'retest'}
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a workbook, got {checks.shown(path)}")
    given = Assay(sensitivity, specificity, prevalence, ct_cutoff, positive_above)
    ignored = [ignore] if isinstance(ignore, str) else list(ignore)
    for name in ignored:
        if name != "controls":
            raise ValueError(f"in a screen workbook, --ignore can only be controls, got {name!r}")
    record, assay = read_workbook(path, given, ignore_controls=bool(ignored))
    settings = assay.stated()
    for name in ("sensitivity", "specificity", "prevalence"):
        if name not in settings:
            raise ValueError(f"{path}: the Assay sheet has no {name}: add it, or give --{name}")
    if all(result.outcome is None for result in record.results):
        raise ValueError(f"{path}: there is no valid result yet: fill in the Results sheet")
    channel = Channel.from_assay(settings["sensitivity"], settings["specificity"])
    return decode_record(record, channel, settings["prevalence"])


def decode_record(record: Record, channel: Channel, prevalence: float) -> Screen:
    matrix, names, outcomes = record.tests()
    tests = [test for test in record.results if test.outcome is not None]
    alone = np.array([test.alone for test in tests], bool)
    graph = Graph.of(matrix)
    if len(impossible := impossible_tests(graph, outcomes, channel)):
        kind = "the test of" if alone[impossible].any() else "pool"
        raise ValueError(
            f"these results are impossible with a specificity of 1: {kind} "
            f"{some([names[a] for a in impossible])} is positive, but holds no sample that "
            "could be infected. Give a specificity below 1"
        )
    probabilities, unsettled, method = posterior(graph, outcomes, channel, prevalence)
    fits = chance_of_errors(graph, outcomes, channel, probabilities) >= FITS_FROM

    is_positive_alone, least = weak.by_tests_alone(graph, tests, channel, prevalence)
    is_outvoted = is_positive_alone & (probabilities <= NEGATIVE_UP_TO) & ~unsettled
    probabilities[is_positive_alone] = np.maximum(probabilities[is_positive_alone], least)
    called = call_samples(graph, outcomes, probabilities, unsettled)
    reasons = _reasons_in_words(graph, called, record.samples)
    amplified = weak.amplified(tests)
    is_late = called.negative & (graph.per_item(~amplified) == 0)
    positive = called.positive
    retest = called.retest | is_late | (is_positive_alone & ~positive)
    for x in np.flatnonzero(is_late):
        reasons[x] = "all its pools amplified, some after the cutoff"
    for x in np.flatnonzero(is_late & (graph.per_item(alone) > 0)):
        reasons[x] = "amplified in every test, even alone, but in some after the cutoff"
    for x in np.flatnonzero(is_outvoted & retest):
        reasons[x] = "positive alone, though its pools clear it"
    is_cleared = graph.per_test(positive | retest) == 0
    return Screen(
        record.samples,
        probabilities,
        np.select([retest, positive], ["retest", "positive"], "negative").tolist(),
        reasons,
        matrix,
        names,
        outcomes,
        np.where(outcomes, is_cleared, graph.per_test(positive) > 0),
        record.notes + weak.late_pools_note(tests, amplified & is_cleared),
        method,
        frozenset(np.flatnonzero(unsettled).tolist()),
        frozenset(np.flatnonzero(alone).tolist()),
        fits,
        record.sources,
    )


def _reasons_in_words(graph: Graph, called: Calls, samples: list[str]) -> list[str]:
    words = {
        Reason.NONE: "",
        Reason.NO_POOL: "in no pool with a result",
        Reason.UNSETTLED: "not settled",
        Reason.MIDDLING: "middling probability",
        Reason.UNCLEARED: "no negative pool clears it",
    }
    group = graph.first_twins()
    sizes = np.bincount(group)
    members = np.split(np.argsort(group, kind="stable"), sizes.cumsum())

    def same_pools(x: int) -> str:
        twins = [samples[y] for y in members[group[x]][:5] if y != x][:3]
        reason = f"in the same pools as {', '.join(twins)}"
        more = sizes[group[x]] - 1 - len(twins)
        return f"{reason} and {more} more" if more else reason

    reasons = enumerate(called.reasons.tolist())
    return [same_pools(x) if why == Reason.TWINS else words[why] for x, why in reasons]
