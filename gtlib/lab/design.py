"""Read and write design files."""

from collections.abc import Callable

from scipy import sparse

from gtlib import checks
from gtlib.files import PathLike, write_table
from gtlib.lab.layouts import (
    LAYOUTS,
    MATRIX_LAYOUTS,
    LabDesign,
    Reading,
    is_matrix,
    list_readings,
    matrix_readings,
)
from gtlib.lab.results import LabResults
from gtlib.lab.tables import MAX_CELLS, MAX_ROWS, Row, read_table


def read_design(
    path: PathLike,
    layout: str | None = None,
    *,
    results: LabResults | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> LabDesign:
    """Read a design from text or .xlsx: a 0/1 matrix, pool and sample pairs, or lists.

    Where the file can be read in several ways, these decide in turn: the pool names in `results`,
    the file's headings, the number of results, and there being fewer pools than samples. If they
    do not, the error asks for `layout`.
    """
    if layout is not None:
        checks.one_of("layout", layout, LAYOUTS)
    table = read_table(path, encoding, sheet)
    rows = table.rows
    if table.separator == "":
        rows = [Row(line, cells[0].split()) for line, cells in rows]
    as_matrix = layout in MATRIX_LAYOUTS if layout else is_matrix(rows)
    readings = (matrix_readings if as_matrix else list_readings)(table, rows)
    readings = [reading for reading in readings if layout in (None, reading.design.layout)]
    if not readings:
        raise table.error(f"names repeat in a way that --layout {layout} does not allow")

    names, count = (set(results.pools or []), len(results.outcomes)) if results else (set(), None)
    # Bare numbers would fit any reading with that many pools, so they are only a count.
    named = not all(name.isdigit() for name in names)
    clues: list[Callable[[Reading], bool]] = [
        lambda r: named and set(r.design.pools) == names,
        lambda r: r.headed,
        lambda r: len(r.design.pools) == count,
        lambda r: len(r.design.pools) < len(r.design.samples),
        lambda r: (
            all(p[0] in "Pp" for p in r.design.pools)
            and all(s[0] in "Ss" for s in r.design.samples)
        ),
    ]
    for clue in clues:
        readings = list(filter(clue, readings)) or readings
    if len(readings) > 1:
        options = " or ".join(f"--layout {d.layout} ({LAYOUTS[d.layout]})" for d, _ in readings)
        cause = "the matrix is square and nothing" if as_matrix else "nothing"
        raise table.error(f"ambiguous: {cause} says which are the pools. Give {options}")
    return readings[0].design


def check_design_fits(n: int, delta: float) -> None:
    if n * delta >= MAX_ROWS:
        raise ValueError(
            f"a design with n * delta = {n * delta:,.0f} is too large for a file that "
            f"gtlib decode reads: the limit is {MAX_ROWS:,}"
        )


def write_design(path: PathLike, design: sparse.csc_array) -> None:
    """Write a labelled matrix with a row for each pool or, if that is too large, pairs."""
    m, n = design.shape
    pools, samples = [f"P{i + 1}" for i in range(m)], [f"S{i + 1}" for i in range(n)]
    if (m + 1) * (n + 1) <= MAX_CELLS:
        entries = zip(pools, design.toarray().tolist(), strict=True)
        rows = [["pool", *samples], *([pool, *row] for pool, row in entries)]
    else:
        ones = design.tocoo()
        pairs = zip(ones.row, ones.col, strict=True)
        rows = [["pool", "sample"], *([pools[a], samples[x]] for a, x in pairs)]
    write_table(path, rows)
