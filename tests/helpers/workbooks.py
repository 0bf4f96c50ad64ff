"""A screen workbook of nine samples in a grid, and ways to fill it in."""

import numpy as np
from openpyxl import load_workbook
from scipy import sparse

from gtlib.lab.workbook import Assay, write_plan

ASSAY = Assay(0.98, 0.99, 0.1)
OPTIONS = "--sensitivity 0.98 --specificity 0.99 --prevalence 0.1"
# Nine samples in a grid, with a pool for each row and each column.
GRID = np.array([[x // 3 == a or x % 3 == a - 3 for x in range(9)] for a in range(6)], int)
NINE = [f"S{x + 1}" for x in range(9)]


def planned(folder, *changes, assay=ASSAY):
    write_plan(path := folder / "screen.xlsx", sparse.csc_array(GRID), NINE, assay)
    for change in changes:
        edit(path, change)
    return path


def edit(path, changes):
    """Set cells such as "Results!C2", or call a function on the whole workbook."""
    book = load_workbook(path)
    if callable(changes):
        changes(book)
    else:
        for place, value in changes.items():
            title, cell = place.split("!")
            book[title][cell] = value
    book.save(path)
    return path


def results(*entries):
    return {f"Results!C{line}": entry for line, entry in enumerate(entries, start=2)}


def alone(*tests):
    return lambda book: [book["Results"].append([name, None, entry]) for name, entry in tests]
