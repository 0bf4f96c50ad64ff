"""The paper's decoders, written as slowly and plainly as possible."""

import numpy as np


def by_the_book(design, outcomes, negatives, positives):
    """Algorithm 2 with sets and loops."""
    pools = [set(np.flatnonzero(row)) for row in design]
    shown = list(zip(pools, outcomes, strict=True))
    items = range(design.shape[1])
    left = {x for x in items if sum(x in pool and not y for pool, y in shown) < negatives}
    return [
        x in left and sum(y and pool & left == {x} for pool, y in shown) >= positives for x in items
    ]
