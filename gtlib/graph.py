"""A checked design as plain index arrays: the form on which the decoders work.

SciPy's sparse arrays are the public form. Making one costs as much as a small trial does.
"""

import hashlib
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gtlib import checks
from gtlib.checks import Bools

Matrix = Any  # a dense array, nested lists, or any SciPy sparse format


class Graph(NamedTuple):
    """Item i is in tests[starts[i]:starts[i + 1]], out of m tests."""

    starts: NDArray[np.int32]
    tests: NDArray[np.int32]
    m: int

    @classmethod
    def of(cls, design: Matrix) -> Self:
        """Check a 0/1 matrix of tests by items, and leave it as it is."""
        given = design if sparse.issparse(design) else np.asarray(design)
        if given.ndim == 0 and sparse.issparse(getattr(design, "matrix", None)):
            raise TypeError(f"design must be a matrix: give the {type(design).__name__}'s .matrix")
        if given.ndim != 2:
            raise ValueError(f"design must be a matrix of tests by items, got shape {given.shape}")
        if not sparse.issparse(given):
            checks.zeros_and_ones("design", given)
            given = given != 0
        elif design.format in ("csr", "csc"):
            _check_indices(design)
        matrix = sparse.csc_array(given, copy=True)
        matrix.sum_duplicates()
        checks.zeros_and_ones("design", matrix.data)
        matrix.eliminate_zeros()
        checks.whole("the size of a design", max(matrix.nnz, *matrix.shape), 0, 2**31 - 1)
        starts, tests = (a.astype(np.int32, copy=False) for a in (matrix.indptr, matrix.indices))
        return cls(starts, tests, matrix.shape[0])

    @property
    def n(self) -> int:
        return len(self.starts) - 1

    def matrix(self) -> sparse.csc_array:
        """With 32-bit ones, so that a product with a 0/1 vector cannot overflow."""
        ones = np.ones(len(self.tests), np.int32)
        return sparse.csc_array((ones, self.tests, self.starts), shape=(self.m, self.n))

    def digest(self) -> str:
        """16 hex digits for the shape and entries, if each item's tests are sorted, as by `of`."""
        content = hashlib.sha256(f"{self.m}x{self.n}".encode())
        for indices in (self.starts, self.tests):
            content.update(indices.astype("<i4").tobytes())
        return content.hexdigest()[:16]

    def per_item(self, tests: Bools, items: Bools | None = None) -> NDArray[np.int32]:
        """How many of the marked tests each item is in; 0 for items that `items` leaves out."""
        from gtlib.kernels.graph import marked_tests

        wanted = np.ones(self.n, bool) if items is None else items
        return marked_tests(self.starts, self.tests, tests, wanted)

    def per_test(self, items: Bools) -> NDArray[np.int32]:
        """How many of the marked items each test holds."""
        from gtlib.kernels.graph import marked_items

        return marked_items(self.starts, self.tests, self.m, items)

    def first_twins(self) -> NDArray[np.intp]:
        """For each item, the first item that is in exactly the same tests: usually itself."""
        from gtlib.kernels.graph import fingerprints

        prints = fingerprints(*self)
        if np.diff(np.sort(prints)).all():  # no twins, as usual, which a plain sort shows sooner
            return np.arange(self.n)
        _, first, group = np.unique(prints, return_index=True, return_inverse=True)
        return first[group]


def _check_indices(matrix: Matrix) -> None:
    """SciPy takes these on trust, and a compiled loop would follow a wrong one out of its array."""
    size, used = matrix.shape[matrix.format == "csr"], matrix.indices[: matrix.nnz]
    if len(used) and not 0 <= used.min() <= used.max() < size:
        raise ValueError(
            f"design's indices must run from 0 to {size - 1}, got {used.min()} to {used.max()}"
        )
    if (np.diff(matrix.indptr) < 0).any():
        raise ValueError("design's indptr must not decrease")
