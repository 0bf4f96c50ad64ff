"""No workbook is ever lost, and no name is clipped on paper."""

import pytest
from openpyxl import load_workbook
from scipy import sparse
from workbooks import ASSAY, GRID, edit, planned, results

from gtlib import decode_workbook
from gtlib.lab import tables
from gtlib.lab.workbook import write_plan


def rename_a_tab(book):
    book["Results"].title = "Results 12 May"


@pytest.mark.parametrize("name", ["screen.xlsx", "link.xlsx", "link.csv"])
def test_a_replaced_workbook_is_kept_with_its_permissions(tmp_path, capsys, name):
    path = planned(tmp_path, results(*"+---+-"), rename_a_tab)
    path.chmod(0o640)
    before = path.read_bytes()
    (tmp_path / "screen.1.xlsx").write_text("taken")
    if name != path.name:
        (tmp_path / name).symlink_to(path)
    tables.write_table(tmp_path / name, [["sample", "call"]])
    kept = tmp_path / "screen.2.xlsx"
    assert (kept.read_bytes(), kept.stat().st_mode & 0o777) == (before, 0o640)
    assert path.read_bytes() != before
    assert (tmp_path / "screen.1.xlsx").read_text() == "taken"
    assert f"kept the old {tmp_path / name} as {kept}" in capsys.readouterr().err


def test_a_plan_keeps_an_edited_one_but_not_its_own_twin(tmp_path, capsys):
    planned(tmp_path)
    path = planned(tmp_path, lambda book: book["Pools"].delete_rows(2))
    assert (list(tmp_path.iterdir()), capsys.readouterr().err) == ([path], "")
    before = path.read_bytes()
    planned(tmp_path)
    assert (tmp_path / "screen.1.xlsx").read_bytes() == before


def test_the_same_table_and_a_csv_leave_no_copy(tmp_path):
    for name, cell in [("a.xlsx", 1), ("a.xlsx", 1), ("a.csv", 1), ("a.csv", 2)]:
        tables.write_table(tmp_path / name, [[cell]])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "a.xlsx"]


@pytest.mark.parametrize("step", ["write_atomically", "copy_access"])
def test_a_write_that_fails_leaves_the_folder_as_it_was(tmp_path, monkeypatch, step):
    def fail(*_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "a.xlsx").write_text("old")
    monkeypatch.setattr(tables, step, fail)
    with pytest.raises(OSError, match="No space"):
        tables.write_table(path, [[1]])
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.parametrize("form", ["SW26-0411{}", "WWMM-WMWM-MMWW-WWWW-MMMM-{}"])
def test_every_column_is_wider_than_its_names(tmp_path, form):
    names = [form.format(x) for x in range(9)]
    write_plan(path := tmp_path / "screen.xlsx", sparse.csc_array(GRID), names, ASSAY)
    decode_workbook(edit(path, results(*"+---+-"))).write(calls := tmp_path / "calls.xlsx")
    for sheet, letter in ((load_workbook(path)["Pools"], "C"), (load_workbook(calls).active, "A")):
        # In a spreadsheet's usual fonts, W and M are up to 1.75 digits wide.
        needed = sum(1.75 if c in "WM" else 1.2 for c in names[0])
        assert sheet.column_dimensions[letter].width > needed
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
