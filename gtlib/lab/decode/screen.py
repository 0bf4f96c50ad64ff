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
    """A decoded screen. `matrix`, `pools` and `outcomes` cover only the tests that were used.

    `alone` holds the places of those that tested one sample by itself, which `pools` then names.
    `method` is "exact sum", "sampling" or "belief propagation". `unsettled` holds the places of the
    samples for which it failed its own check: they are retest, and their probabilities unreliable.
    """

    samples: list[str]
    probabilities: Floats
    calls: list[str]
    reasons: list[str]  # why a sample is to be retested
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
        check_table_path(path := expanded(path))
        if any(is_same_file(path, source) for source in self._sources):
            raise ValueError(f"will not write over {path}: this screen was read from it")
        rows = enumerate(zip(self.samples, self.calls, strict=True))
        body = [[name, self._in_file(i), call] for i, (name, call) in rows]
        write_table(path, [["sample", "probability", "call"], *body], self.report().split("\n"))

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
    """Find each sample's probability of infection, and call only what the results really settle."""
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
    """Decode a screen workbook. Each keyword that is given overrides its Assay sheet."""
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
    fits = chance_of_errors(graph, outcomes, channel, prevalence, probabilities) >= FITS_FROM

    is_positive_alone, least = weak.by_tests_alone(graph, tests, channel, prevalence)
    is_outvoted = is_positive_alone & (probabilities <= NEGATIVE_UP_TO) & ~unsettled
    probabilities[is_positive_alone] = np.maximum(probabilities[is_positive_alone], least)
    called = call_samples(graph, outcomes, probabilities, unsettled)
    reasons = _reasons_in_words(graph, called, record.samples)
    is_late = called.negative & weak.amplified_everywhere(graph, tests)
    positive = called.positive
    retest = called.retest | is_late | (is_positive_alone & ~positive)
    for x in np.flatnonzero(is_late):
        reasons[x] = "all its pools amplified, some after the cutoff"
    for x in np.flatnonzero(is_outvoted & retest):
        reasons[x] = "positive alone, though its pools clear it"
    unexplained = outcomes & (graph.per_test(positive | retest) == 0)
    return Screen(
        record.samples,
        probabilities,
        np.select([retest, positive], ["retest", "positive"], "negative").tolist(),
        reasons,
        matrix,
        names,
        outcomes,
        unexplained | (~outcomes & (graph.per_test(positive) > 0)),
        record.notes,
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
