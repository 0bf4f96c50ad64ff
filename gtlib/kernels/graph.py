"""Loops over a design. Item i is in tests[starts[i]:starts[i + 1]]."""

import numpy as np
from numpy.typing import NDArray

from gtlib.checks import Bools
from gtlib.kernels import kernel
from gtlib.kernels.draws import Indices, stream


@kernel
def marked_tests(starts: Indices, tests: Indices, marked: Bools, wanted: Bools) -> Indices:
    """How many marked tests each wanted item is in; 0 for the other items."""
    counts = np.zeros(len(wanted), np.int32)
    for item in range(len(wanted)):
        if wanted[item]:
            count = 0
            for edge in range(starts[item], starts[item + 1]):
                count += marked[np.uint32(tests[np.uint64(edge)])]
            counts[item] = count
    return counts


@kernel
def marked_items(starts: Indices, tests: Indices, m: int, marked: Bools) -> Indices:
    """How many marked items each test holds."""
    counts = np.zeros(m, np.int32)
    for item in range(len(marked)):
        if marked[item]:
            for edge in range(starts[item], starts[item + 1]):
                counts[np.uint32(tests[np.uint64(edge)])] += 1
    return counts


@kernel
def fingerprints(starts: Indices, tests: Indices, m: int) -> NDArray[np.uint64]:
    """Each item's sum of a random word per test. Different sets agree once in 2^64 times."""
    words, sums = np.empty(m, np.uint64), np.zeros(len(starts) - 1, np.uint64)
    for test in range(m):
        words[test] = stream(np.uint64(0), test)
    for item in range(len(sums)):
        total = np.uint64(0)
        for edge in range(starts[item], starts[item + 1]):
            total += words[np.uint32(tests[np.uint64(edge)])]
        sums[item] = total
    return sums


@kernel
def by_test(starts: Indices, tests: Indices, m: int, marked: Bools) -> tuple[Indices, Indices]:
    """The marked items of each test, as starts and items."""
    test_starts = np.zeros(m + 1, np.int32)
    test_starts[1:] = marked_items(starts, tests, m, marked).cumsum()
    items, ends = np.empty(test_starts[m], np.int32), test_starts.astype(np.uint32)
    for item in range(len(marked)):
        if marked[item]:
            for edge in range(starts[item], starts[item + 1]):
                test = np.uint32(tests[np.uint64(edge)])
                items[ends[test]] = item
                ends[test] += 1
    return test_starts, items
