"""Posteriors from the definition. Nothing here comes from gtlib."""

import itertools
import math

import mpmath as mp
import numpy as np


def by_definition(matrix, outcomes, p, q, prevalence):
    """Over every set of items, in numbers that cannot underflow. None if no set is possible."""
    p, q, prevalence = map(mp.mpf, (p, q, prevalence))
    chance = {(1, 1): 1 - q, (1, 0): q, (0, 1): p, (0, 0): 1 - p}
    total, sums = 0, [0] * matrix.shape[1]
    for infected in itertools.product([0, 1], repeat=matrix.shape[1]):
        weight = mp.fprod(prevalence if x else 1 - prevalence for x in infected)
        weight *= mp.fprod(
            chance[c, y] for c, y in zip(matrix @ infected > 0, outcomes, strict=True)
        )
        total, sums = total + weight, [s + x * weight for s, x in zip(sums, infected, strict=True)]
    return np.array([float(s / total) for s in sums]) if total else None


def up_to(most, matrix, outcomes, p, q, prevalence):
    """Over every set of at most `most` items. Also the weight of the largest sets, as a share."""
    n = matrix.shape[1]
    sums, weights = np.zeros(n), []
    for size in range(most + 1):
        count = math.comb(n, size)
        flat = itertools.chain.from_iterable(itertools.combinations(range(n), size))
        sets = np.fromiter(flat, int, count * size).reshape(count, size)
        weight = np.full(count, (prevalence / (1 - prevalence)) ** size)
        for row, positive in zip(matrix.astype(bool), outcomes, strict=True):
            covered = row[sets].any(axis=1)
            weight *= np.where(covered, 1 - q, p) if positive else np.where(covered, q, 1 - p)
        sums += np.bincount(sets.ravel(), weight.repeat(size), n)
        weights.append(weight.sum())
    return sums / sum(weights), weights[-1] / sum(weights)
