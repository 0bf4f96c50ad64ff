"""COMP's mean numbers of errors at finite n, without simulation."""

import numpy as np

from gtlib import checks
from gtlib.channel import check_pq
from gtlib.checks import Floats
from gtlib.decoders import COMP, DD
from gtlib.simulation.experiment import Experiment

MAX_DELTA = 2000  # the Markov chain has delta + 1 states


def expected_errors(experiment: Experiment) -> tuple[float, float]:
    """COMP's exact mean numbers of errors in a trial, without simulation.

    It places the infected items one by one, and follows how many of a healthy item's delta tests
    still hold none of them. That is a Markov chain, whose law is the k-th power of a small matrix.
    By Markov's inequality, the sum of the two means bounds the probability of failure.

    Parameters
    ----------
    experiment : Experiment
        With COMP and a `Channel`, on the constant-column or the Bernoulli design. On the first,
        delta may be at most 2,000.

    Returns
    -------
    false_positives : float
        The mean number of healthy items that are declared infected.
    false_negatives : float
        The mean number of infected items that are cleared.

    Raises
    ------
    ValueError
        For any other decoder or design.

    Examples
    --------
    >>> import gtlib
    >>> experiment = gtlib.Experiment(1000, 10, 300, 17, gtlib.Channel(0.01, 0.05), gtlib.COMP(4))
    >>> [round(mean, 4) for mean in gtlib.expected_errors(experiment)]
    [0.7691, 0.088]
    """
    checks.instance("experiment", experiment, Experiment)
    check_pq(experiment.channel)
    e, p, q = experiment, experiment.channel.p, experiment.channel.q
    if type(e.decoder) not in (COMP, DD) or e.decoder.positives:
        raise ValueError(f"expected_errors needs a COMP decoder, got {e.decoder!r}")
    if not isinstance(e.design, str):
        raise ValueError(
            "expected_errors is for the constant-column and Bernoulli designs only, "
            f"got {e.design_name}: simulate it instead"
        )
    from scipy.stats import binom  # slow to import

    m = checks.whole("m, for expected_errors,", e.m, 1, 2**63 - 1)
    most = min(e.decoder.negatives - 1, m)  # negative tests that do not yet clear an item
    if e.design == "bernoulli":
        # Each test, independently, holds the item and shows negative.
        joins = e.delta / m
        empty = binom.pmf(0, e.k, joins)
        survives = binom.cdf(most, m, joins * (empty * (1 - p) + (1 - empty) * q))
        cleared = binom.sf(most, m, joins * q)
    else:
        delta = checks.whole("delta, for expected_errors,", e.delta, 1, MAX_DELTA)
        uncovered, hits = np.arange(delta + 1)[:, None], np.arange(min(most, delta) + 1)
        given = binom.pmf(hits, uncovered, 1 - p) * binom.cdf(most - hits, delta - uncovered, q)
        survives = _uncovered_law(m, delta, e.k) @ given.sum(axis=1)
        cleared = binom.sf(most, delta, q)
    return float((e.n - e.k) * survives), float(e.k * cleared)


def _uncovered_law(m: int, delta: int, k: int) -> Floats:
    """The law of how many of a healthy item's delta tests hold none of the k infected items.

    Each infected item in turn covers a hypergeometric number of the j that are still uncovered.
    """
    step = np.zeros((delta + 1, delta + 1))
    for j in range(delta + 1):
        least = max(0, j + delta - m)
        covered = np.arange(least, j, dtype=float)
        ratios = (j - covered) * (delta - covered) / (covered + 1) / (m - j - delta + covered + 1)
        log_mass = np.concatenate([[0], np.log(ratios).cumsum()])
        mass = np.exp(log_mass - log_mass.max())
        step[j, : j - least + 1] = mass[::-1] / mass.sum()
    return np.linalg.matrix_power(step, k)[delta]
