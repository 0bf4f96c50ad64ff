"""A sweep as a flat table."""

from collections.abc import Iterable
from typing import Any

from gtlib import checks
from gtlib.channel import is_pq
from gtlib.decoders import COMP, DD
from gtlib.simulation.experiment import Experiment, FixedExperiment
from gtlib.simulation.tally import Tally


def records(experiments: Iterable[Experiment], tallies: Iterable[Tally]) -> list[dict[str, Any]]:
    """A flat dict for each experiment and its tally, such as pandas.DataFrame takes.

    All have the same keys: n, k, prevalence, m, delta, p, q, design, decoder, negatives,
    positives, trials, successes, false_positives, false_negatives, success_rate, and the ends of
    its 95% interval, success_low and success_high. What does not apply is None.
    """
    runs = checks.list_of("experiments", experiments, Experiment)
    counts = checks.list_of("tallies", tallies, Tally)
    if len(runs) != len(counts):
        raise ValueError(
            f"tallies must have one entry per experiment, {len(runs):,}, got {len(counts):,}"
        )
    rows = [_parameters(e) | _results(tally) for e, tally in zip(runs, counts, strict=True)]
    if all(is_pq(e.channel) for e in runs):
        return rows
    return [row | {"channel": checks.label(e.channel)} for row, e in zip(rows, runs, strict=True)]


def _parameters(e: Experiment) -> dict[str, Any]:
    return {
        "n": e.n,
        "k": e.k,
        "prevalence": e.prevalence if isinstance(e, FixedExperiment) else None,
        "m": e.m,
        "delta": e.delta,
        "p": e.channel.p if is_pq(e.channel) else None,
        "q": e.channel.q if is_pq(e.channel) else None,
        "design": e.design_name,
        "decoder": " ".join(repr(e.decoder).split()),
        "negatives": e.decoder.negatives if isinstance(e.decoder, COMP | DD) else None,
        "positives": e.decoder.positives if isinstance(e.decoder, DD) else None,
    }


def _results(tally: Tally) -> dict[str, Any]:
    low, high = tally.interval
    return {
        "trials": tally.trials,
        "successes": tally.successes,
        "false_positives": tally.false_positives,
        "false_negatives": tally.false_negatives,
        "success_rate": tally.success_rate,
        "success_low": low,
        "success_high": high,
    }
