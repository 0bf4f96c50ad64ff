"""How often results in the wrong rows are noticed, and how often sound ones raise an alarm."""

from collections.abc import Iterator

import numpy as np

import gtlib
from gtlib.checks import Bools
from gtlib.lab.decode.screen import decode_record
from gtlib.lab.record import Record, Result
from gtlib.report import Row

CHANNEL, PREVALENCE = gtlib.Channel(0.01, 0.05), 0.02


def misfit(screens: int = 250) -> Iterator[Row]:
    """the share of screens that get the warning, at prevalence 0.02, p = 0.01 and q = 0.05"""
    for n, m, delta in [(96, 39, 6), (48, 18, 4)]:
        yield {"design": f"{m} x {n}"} | _warned(n, m, delta, screens)


def _warned(n: int, m: int, delta: int, screens: int) -> Row:
    rng = np.random.default_rng(0)
    design = gtlib.balanced(n, m, delta, rng)
    pools, samples = [f"P{a + 1}" for a in range(m)], [f"S{x + 1}" for x in range(n)]

    def share(typed: list[Bools]) -> float:
        tests = (list(map(Result, pools, outcomes.tolist())) for outcomes in typed)
        records = (Record(design, pools, samples, results, []) for results in tests)
        return float(np.mean([not decode_record(r, CHANNEL, PREVALENCE).fits for r in records]))

    drawn = rng.random((4 * screens, n)) < PREVALENCE
    sound = [gtlib.observe(design, infected, CHANNEL, rng) for infected in drawn]
    few = [y for y, infected in zip(sound, drawn, strict=True) if infected.sum() in (1, 2)][
        :screens
    ]
    return {
        "sound": share(sound),
        "one row off": share([np.roll(outcomes, 1) for outcomes in few]),
        "in text order": share([outcomes[np.argsort(pools)] for outcomes in few]),
    }
