"""The two counts on which COMP and DD turn. Item i is in tests[starts[i]:starts[i + 1]]."""

import numpy as np

from gtlib.checks import Bools
from gtlib.kernels import kernel
from gtlib.kernels.draws import Indices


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
                counts[tests[edge]] += 1
    return counts
