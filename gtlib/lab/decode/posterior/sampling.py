"""Sample until independent runs agree, or say which items they leave unsettled.

Runs on one kind of ladder can all miss the same mode, since its hot rungs favour one kind of
explanation. So there are two kinds: one is quick to blame false negatives, and one is loath to.
"""

import itertools

import numpy as np
from scipy.special import expit

from gtlib.checks import Bools, Floats
from gtlib.lab.decode.posterior.chains import Block, Runs
from gtlib.lab.decode.posterior.model import Model

AIM = 0.02  # the margin of error at which to stop early
LOST = 0.1  # a margin that shows runs caught in different modes, so that all may have missed one
ARRIVALS = 100  # on each kind; 200 independent draws miss a mode of weight 0.03 once in 400 times
WORK = 5e8  # for up to 384 items: about three seconds
_WARM_UP, _FEWEST = 2, 8  # blocks


def sampled(model: Model, all_items: int, tolerance: float) -> tuple[Floats, Bools]:
    """The probabilities, and which are unsettled, for one part of the `all_items` to be sampled.

    The effort is counted in steps, not seconds, so that every run gives the same answer.
    """
    budget = WORK * max(all_items / 384, 1) ** 1.5 * len(model.prior) / all_items
    rng = np.random.default_rng(0)
    kinds = [Runs(model, rng, trusts_negatives) for trusts_negatives in (False, True)]
    history: list[list[Block]] = []
    for count in itertools.count(1):
        history.append(blocks := [runs.advance() for runs in kinds])
        budget -= sum(block.work for block in blocks)
        if count == _WARM_UP:
            modes = np.vstack([*(block.chances for block in blocks), expit(model.prior)])
        for runs in kinds:
            if count >= _WARM_UP:
                runs.jump(modes)
            if count.bit_count() == 1:
                runs.respace()
        if budget < 0 or count % 4 == 0:
            found, margins, arrivals = _estimate(history[count // 4 :])
            mixed = arrivals >= ARRIVALS and count >= _FEWEST
            if budget < 0 or (mixed and margins.max() <= AIM):
                break
    return found, (margins > tolerance) | (not mixed or margins.max() > LOST)


def _estimate(history: list[list[Block]]) -> tuple[Floats, Floats, int]:
    """The mean over the runs, its margin of error, and the fewest arrivals on a kind of ladder.

    The margin is four standard errors, or the gap between the two kinds of ladder if that is more.
    """
    by_kind = sum(np.array([block.chances for block in blocks]) for blocks in history)
    one, other = np.divide(by_kind, len(history))
    runs = np.vstack([one, other])
    errors = runs.std(axis=0, ddof=1) / np.sqrt(len(runs))
    margins = np.maximum(4 * errors, abs(one.mean(axis=0) - other.mean(axis=0)))
    arrivals = np.sum([[block.arrivals for block in blocks] for blocks in history], axis=0)
    return runs.mean(axis=0), margins, int(arrivals.min())
