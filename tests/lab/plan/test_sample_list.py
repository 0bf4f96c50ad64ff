import pytest
from openpyxl import Workbook

from gtlib.lab.plan.sample_list import read_sample_list

ODD = ["P1", "A1", "007", "7", "1E5", "=x", "NA", "Kit", "kit", "Control", "Doe, Jo", "[3]", "ß 1"]


def read(tmp_path, name, text, encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return read_sample_list(tmp_path / name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("heading", ["", "Sample ID\r\n", "barcode\n"])
def test_names_are_taken_as_they_stand(tmp_path, heading, encoding):
    names, said = read(tmp_path, "n.txt", heading + " \r\n".join(ODD) + "\n\n", encoding)
    assert names == ODD
    assert f"{len(ODD)} samples" in said
    assert (f"heading {heading.strip()!r}" in said) == bool(heading)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("n.csv", "No,Sample,Name\n1,b2,Ann\n2,a1,Bob\n"),
        ("n.csv", "well;barcode\nA1;b2\nA2;a1\n"),
        ("n.txt", "well\tsample\nA1\tb2\n\ta1\n"),
        ("n.csv", "b2\na1\n"),
    ],
)
def test_a_column_is_found_by_its_heading(tmp_path, name, text):
    assert read(tmp_path, name, text)[0] == ["b2", "a1"]


def test_a_workbook_keeps_leading_zeros(tmp_path):
    book = Workbook()
    for name in ["sample", "007", 8, 260301000123]:
        book.active.append([name])
    book.active["A3"].number_format = "000"
    book.save(tmp_path / "n.xlsx")
    assert read_sample_list(tmp_path / "n.xlsx")[0] == ["007", "008", "260301000123"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("n.txt", "S1\nS2\nS1\n", "line 3: 'S1' is also in line 1"),
        ("n.txt", "S1\n2.60301E+11\n", "line 2: a spreadsheet seems"),
        ("n.txt", "S1\n#N/A\n", "line 2: a spreadsheet seems"),
        ("n.txt", "S1\n3-Jan\n", "line 2: a spreadsheet seems"),
        ("n.txt", "Accession\nS1\nS2\n", "line 1: 'Accession' may be a heading or a sample"),
        ("n.txt", "Samples 2026-03-01\nK1\nK2\n", "line 1: .* may be a heading or a sample"),
        ("n.txt", "S1\nS\x1b[2J\n", "line 2: a name must be"),
        ("n.txt", "sample\n", "only one sample, or none"),
        ("n.txt", "\n", "only one sample, or none"),
        ("n.txt", "Run 7\nSample ID\nS1\nS2\n", "line 2: this looks like a heading"),
        ("n.csv", "Run 7\n\nwell,sample\nA1,S1\nA2,S2\n", "line 3: this looks like a heading"),
        ("n.csv", "S1,A1\nS2,A2\n", "several columns"),
        ("n.csv", "sample,sample id\nS1,1\n", "several columns"),
        ("n.csv", "sample\nDoe, Jo\nS2\n", "line 2: there are several columns"),
        ("n.csv", "well,sample\nA1,S1\nA2,\n", "line 3: a name must be"),
    ],
)
def test_a_doubtful_list_is_refused(tmp_path, name, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, name, text)


@pytest.mark.parametrize("name", ["n.txt", "n.csv"])
def test_no_refusal_names_an_option_that_plan_lacks(tmp_path, name):
    with pytest.raises(ValueError, match="save it as UTF-8"):
        read(tmp_path, name, "Иванов\nПетров\n", "cp1251")
    book = Workbook()
    for sheet in (book.active, book.create_sheet()):
        sheet.append(["S1"])
    book.save(tmp_path / "n.xlsx")
    with pytest.raises(ValueError, match="with one sheet"):
        read_sample_list(tmp_path / "n.xlsx")
