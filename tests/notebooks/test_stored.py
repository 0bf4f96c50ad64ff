"""The stored notebooks are in a fit state."""

from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_are_stored_executed_and_indexed(path):
    # nbval passes a notebook that was never run.
    cells = [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    assert outputs
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert path == NOTEBOOKS[0] or path.name in NOTEBOOKS[0].read_text("utf-8")


@pytest.mark.parametrize("path", NOTEBOOKS[1:], ids=lambda path: path.stem)
def test_each_exercise_has_a_folded_solution(path):
    cells = nbformat.read(path, as_version=4).cells
    solutions = [
        next(later for later in cells[i:] if later.cell_type == "code")
        for i, cell in enumerate(cells)
        if "**Exercise" in cell.source
    ]
    assert solutions
    for number, cell in enumerate(solutions, start=1):
        assert cell.source.startswith(f"# Solution {number}\n")
        assert cell.metadata["jupyter"]["source_hidden"]
        assert cell.outputs
