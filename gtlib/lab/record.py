"""The record of a screen: what went into each pool, and what each test showed."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gtlib.checks import Bools
from gtlib.lab.spelling import number


class Result(NamedTuple):
    """One test: of the pool `name` or, if `alone`, of the sample `name` by itself."""

    name: str
    outcome: bool | None  # None if the test failed or has not been run
    alone: bool = False
    entry: str = ""  # what the file says there, such as 29.4 or Undetermined
    late_ct: float | None = None  # the Ct of a negative that amplified after the cutoff


def late_ct(entries: list[str], cutoff: float | None) -> float | None:
    """The earliest of a test's Ct values that is not before the cutoff."""
    cts = filter(None, map(number, entries))
    return min((ct for ct in cts if cutoff and ct >= cutoff), default=None)


@dataclass(frozen=True, eq=False)
class Record:
    """All that decoding needs to know of a screen, from whatever files it was read.

    `matrix` is pools by samples, with a one for each transfer. `notes` say how it was read.
    """

    matrix: sparse.csc_array
    pools: list[str]
    samples: list[str]
    results: list[Result]
    notes: list[str]
    sources: tuple[Path, ...] = ()  # the files that it was read from

    def tests(self) -> tuple[sparse.csc_array, list[str], Bools]:
        """The tests that have an outcome: a matrix of them by samples, their names and outcomes."""
        m, n = self.matrix.shape
        rows = {(pool, False): a for a, pool in enumerate(self.pools)}
        rows |= {(sample, True): m + x for x, sample in enumerate(self.samples)}
        each_alone = sparse.eye_array(n, dtype=self.matrix.dtype)
        possible = sparse.vstack([self.matrix, each_alone], format="csr")
        usable = [result for result in self.results if result.outcome is not None]
        return (
            sparse.csc_array(possible[[rows[result.name, result.alone] for result in usable]]),
            [result.name for result in usable],
            np.array([result.outcome for result in usable], bool),
        )
