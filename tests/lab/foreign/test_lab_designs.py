"""Designs as people and robots write them. In the texts here, a slash ends a line."""

import os
import stat
import zipfile
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, InlineFont, TextBlock
from scipy import sparse

from gtlib import files, read_design
from gtlib.lab import tables
from gtlib.lab.cells import read_table, xlsx
from gtlib.lab.foreign import design as design_files


@pytest.fixture
def read(tmp_path):
    """A design in short: "P1=a+b P2=b", and then any samples that are in no pool."""

    def run(text, **options):
        (tmp_path / "d").write_text(text.replace("/", "\n"))
        design = read_design(tmp_path / "d", **options)
        rows, names = design.matrix.toarray(), np.array(design.samples)
        pools = [f"{p}={'+'.join(names[r == 1])}" for p, r in zip(design.pools, rows, strict=True)]
        return " ".join([*pools, *names[~rows.any(axis=0)]])

    return run


USUAL, BARE = "P1=S1+S2 P2=S2+S3", "1=1+2 2=2+3"
SOURCE = "Source Plate Name,Source Well,Destination Plate Name,Destination Well"
READ = [
    # Lists
    ("Pool,Well,Samples,,/P1,A1,S1,S2/P2,A2,S2,S3", USUAL),
    ("Pool,Samples,,,Notes/P1,S1,S2,,cloudy/P2,S2,S3", USUAL),
    ("Pool,Pool size,Sample 1,Sample 2/P1,2,S1,S2/P2,2,S2,S3", USUAL),
    ("Pool,Sample,Sample Volume,Test date/P1,S1,5,May/P1,S2,5,May/P2,S2,5,May/P2,S3,5,May", USUAL),
    ("Pool,Sample ID,Patient/P1,S1,Al/P1,S2,Bo/P2,S2,Bo/P2,S3,Cy", USUAL),
    (",pool,sample/0,P1,S1/1,P1,S2/2,P2,S2/3,P2,S3", USUAL),
    ("pool,sample/P1,S1/P1,S2/pool,sample/P2,S2/P2,S3", USUAL),
    ("pool,sample/P1,S1,S2/P2,S2/P2,S3", USUAL),
    ("Samples,Pool/S1 S2,P1/S2 S3,P2", USUAL),
    ("pool,samples/P1,S1;S2/P2,S2;S3", USUAL),
    ("P1,S1;S2/P2,S2;S3", USUAL),
    ("P1 S1,S2/P2 S2,S3", USUAL),
    ("pool,samples/P1,S1+S2/P2,S2 + S3", USUAL),
    ("pool,samples/P1,S1,S2,NA/P2,S2,S3,-", USUAL),
    ("pool,sample,in/P1,S1,1/P1,S2,1/P1,S3,0/P2,S1,0/P2,S2,1/P2,S3,1", USUAL),
    ("pool,sample,Omit/P1,S1,/P1,S2,/P1,S3,x/P2,S2,/P2,S3,", USUAL),
    ('pool,samples/P1,"Al Ng, Bo"/P2,"Bo, Cy"', "P1=Al Ng+Bo P2=Bo+Cy"),
    ('pool,sample/P1,"Ng, Al"/P1,"Li, Bo"/P2,"Li, Bo"', "P1=Ng, Al+Li, Bo P2=Li, Bo"),
    ("pool,sample/P1,S1/P1,S 2/P2,S2/P2,S2/P2,S3", USUAL),
    ("pool,sample/P1,1 23/P1,12 3/P2,1  23", "P1=1 23+12 3 P2=1 23"),
    ("P1,P2/S1,S2/S2,S3", USUAL),
    ("pool,samples/P1,1,2.0/P2,2,3", "P1=1+2 P2=2+3"),
    ("Sample,Row pool,Column pool/S1,R1,C1/S2,R1,C2", "R1=S1+S2 C1=S1 C2=S2"),
    ("sample_1,0/sample_2,2/sample_3,0", "0=sample_1+sample_3 2=sample_2"),
    ("Mix,Tube,Notes/P1,S1,/P1,S2,/P2,S2,/P2,S3,", USUAL),
    ("Mix,First,Second,Notes/P1,S1,S2,/P2,S2,S3,", USUAL),
    ("Pool,First,Second/P1,S1,S2/P2,S2,S3", USUAL),
    ("Pool,Sample/P1,S1/,S2/P2,S2/,S3", USUAL),
    ("Sample,Pool/S1,P1/S2,/S2,P2/S3,", USUAL),
    ("pool,sample/P1,NA/P1,Bo/P2,Bo/P2,Al", "P1=NA+Bo P2=Bo+Al"),
    ("pool,sample/P1,S1 S2/P1,S3/P2,S2 S3/P2,S4", "P1=S1+S2+S3 P2=S2+S3+S4"),
    ("pool,samples/P1,A B/P2,B C", "P1=A+B P2=B+C"),
    ("sample1,sample2/sample2,sample3", "1=sample1+sample2 2=sample2+sample3"),
    ("sep=;/pool;sample/P1;S1/P1;S2/P2;S2/P2;S3", USUAL),
    ("Pool,C1,C2/R1,S1,S2/R2,S3,S4", "R1=S1+S2 R2=S3+S4"),
    # Stray lines
    ("Name,Pools/Al,P1/Bo,P1 P2/Cy,P2//thanks", "P1=Al+Bo P2=Bo+Cy"),
    ("Notes,pool,sample/,P1,S1/low count,P1,S2/,P2,S2/,P2,S3", USUAL),
    ("sample,pools/S1,P1/S2,P1,P2/checked/S3,P2", USUAL),
    ("sample,pools/S1,P1/S2,P1,P2/S3,P2/v2", USUAL),
    ("sample,pool/S1,1/S2,1/S2,2/S3,2//Total,4/Pools used,2", "1=S1+S2 2=S2+S3"),
    ("sample,pools/Al,P1/Bo,P1,P2/Cy,P2//Prepared by Di", "P1=Al+Bo P2=Bo+Cy"),
    ("pool,sample/P1,S1/P1,S2/# second rack/P2,S2/P2,S3/Signed,JS", USUAL),
    ("sample,pools/S1,P1/S2,P1,P2/S3,P2/S4", f"{USUAL} S4"),
    # Ranges
    ("pool,samples/P1,1-2/P2,3-4/P3,1,3", "P1=1+2 P2=3+4 P3=1+3"),
    ('pool,samples/P1,"1 - 2, 4"/P2,2–4', "P1=1+2+4 P2=2+3+4"),
    ("pool,samples/P1,S1-S2/P2,S2-S3", USUAL),
    ("pool,samples/P1,S08-S10/P2,S08,S11", "P1=S08+S09+S10 P2=S08+S11"),
    ("pool,samples/P1,1-1,1-2/P2,1-2,2-1", "P1=1-1+1-2 P2=1-2+2-1"),
    ("pool,sample/P1,24-101/P1,24-102/P2,24-102", "P1=24-101+24-102 P2=24-102"),
    ("pool,samples/P1,1-2/P2,3-4", "P1=1+2 P2=3+4"),
    ("pool,samples/P1,1-2/P2,1-2/P3,3-4/P4,3-4", "P1=1+2 P2=1+2 P3=3+4 P4=3+4"),
    # Brackets
    ("A = [1 1 0; 0 1 1];", BARE),
    ("A = [1 0; 1 1; 0 1]';", BARE),
    ("% pools by samples/M = [1, 1, .../ 0; % first/0, 1, 1]", BARE),
    ("array([[1, 1, 0],/       [0, 1, 1]])", BARE),
    ("[[1. 1./  0.]/ [0. 1./  1.]]", BARE),
    ("[[1, 2], [2, 3, 4]]", "1=1+2 2=2+3+4"),
    ("[1]/[1, 2]/[2]/[]", f"{BARE} 4"),
    ("P1: [S1, S2]/P2: [S2, S3]", USUAL),
    ('{"P1": ["S1", "S2"],/ "P2": ["S2", "S3"]}', USUAL),
    ("pool,samples/P1,\"['S1', 'S2']\"/P2,[S2 S3]", USUAL),
    # Matrices
    (",S1,S2,S3,S4/P1,X,x/P2,,x,x/P3", f"{USUAL} P3= S4"),
    ("1,1,/,1,1", BARE),
    ("pool,S1,S2,S3/P1,yes,yes,no/P2,no,yes,yes", USUAL),
    ("pool,S1,S2,S3,Total,Notes/P1,1,1,0,2,/P2,0,1,1,2,redone/Total,1,2,1,4", USUAL),
    ("sample,P1,P2,Total/S1,1,0,1/S2,1,0,1/S3,0,1,1", "P1=S1+S2 P2=S3"),
    ("pool,S1,S2,S3/P1,1,1,0/P2,0,0,1/Sum,1,1,1", "P1=S1+S2 P2=S3"),
    ("sample,P1,P2/S1,1,0/S2,1,1/S3,0,1/Samples per pool,2,2//Checked,JS", USUAL),
    ("pool,S1,S2,S3,Notes/P1,x,x/P2,,x,x", USUAL),
    ("pool,S1,S2,S3/P1,1,1,0,cloudy/P2,0,1,1", USUAL),
    ("sample,Well,Plate,P1,P2/S1,A1,1,1,0/S2,A2,1,1,1/S3,A3,1,0,1", USUAL),
    (",pool,S1,S2,S3/0,P1,1,1,0/1,P2,0,1,1", USUAL),
    ("Plate,1/pool,S1,S2,S3/P1,1,1,0/P2,0,1,1", USUAL),
    ("1,1,0/0,1,1/1,2,1", BARE),
    ("sample,P1,P2,Checked/S1,1,0,1/S2,1,1,1/S3,0,1,1/Result,1,0", USUAL),
    ("110/011", BARE),
    ("1,2,3/1,1,0/0,1,1", BARE),
    ("0,1,2,3/1,1,0,0/0,1,1,1", "1=0+1 2=1+2+3"),
    ("pool,Al,Bo,Cy,Total/P1,1,0,0,1/P2,0,1,0,1", "P1=Al P2=Bo Cy"),
    ("pool,S1,S2,S3/P1,1,1,0/P2,0,1,1/,1,2,1", USUAL),
    ("A =//  1  1  0/  0  1  1", BARE),
    # Worklists
    ("Source,Source Well,Dest,Dest Well/X,A1,D,B1/Y,A1,D,B1", "B1=X:A1+Y:A1"),
    ("Rack,Source Well,Plate,Dest Well/X,A1,D,B1/Y,A1,D,B1", "B1=X:A1+Y:A1"),
    (f"{SOURCE}/R1,A1,D,B1/R2,A1,D,B1/R2,A01,D,B2", "B1=R1:A1+R2:A1 B2=R2:A1"),
    (f"{SOURCE}/R,A1,D1,B1/R,A2,D2,B1/R,A1,D1,B1", "D1:B1=A1 D2:B1=A2"),
    (f"{SOURCE},Sample ID/R1,A1,D,B1,Al/R2,A1,D,B1,Bo/R2,A1,D,B2,Bo", "B1=Al+Bo B2=Bo"),
    (f"{SOURCE},Actual Volume/R,A1,D,B1,25/R,A2,D,B1,0/R,A3,D,B2,25", "B1=A1 B2=A3 A2"),
    (
        f"Run ID,7//[EXCEPTIONS]/{SOURCE}/R,A2,D,B1//[DETAILS]/{SOURCE}/R,A1,D,B1/R,A2,D,B2"
        "//Instrument Name,E5/Instrument Serial Number,E5",
        "B1=A1 B2=A2",
    ),
    ("Plate,Well,Pool/1,A1,P1/2,A1,P1/2,A1,P2", "P1=1:A1+2:A1 P2=2:A1"),
    ("from,to,volume/A1,B1,5/A2,B1,5/A2,B2,5", "B1=A1+A2 B2=A2"),
]


@pytest.mark.parametrize(("text", "expected"), READ)
def test_read(read, text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pool,sample/P1,S1/P1,S2,cloudy/P2,S2", "line 3: 'cloudy' stands under no heading"),
        ("Pool,Samples,Notes/P1,S1,S2/P2,S2,S3", "line 2: 'S2' looks like one of 'Samples'"),
        ("pool,samples/P1,S1,S2/P2,S2,S3/P3,S1,S3,spilt", "line 4: 'spilt' may be a name or"),
        ("P1,A1,S1,S2/P2,A2,S2,S3/P3,A3,S1,S3", "line 1: .*second name.*heading"),
        ("pool,samples/P1,S1,S2,2/P2,S2,S3,2", "line 2: '2' may be a name or a note"),
        ("pool,samples/P1,1,2/P2,2,#REF!/P3,1,3", "line 3: '#REF!' is no name"),
        ("pool,samples/P1,A1-A3/P2,A1-B1/P3,A2", "line 3: 'A1-B1'"),
        ("pool,samples/P1,S1,S2/P2,s2,S3/P3,S1,S3", "line 3: 's2' may be a slip for 'S2'"),
        ("pool,samples/P1,S1 S2/P2,S2 Bo S1", "line 3: 'S2 Bo S1' may be one name or several"),
        ("pool sample volume/P1 Al Ng 5/P1 Bo Li 5/P2 Al Ng 5", "line 2"),
        ("Pool,Well/P1,A1,S1,S2/P2,A2,S2,S3", "line 2: .*second name"),
        ("pool,from,to/P1,1,3/P2,4,6", "line 1: 'to' may end a range"),
        ("pool,S1,S2,S3/P1,50/P2,,50/P3,,,50", "line 1"),
        ("pool,sample/P1,S1/,S2/P2,S2", "line 3: 'pool' is empty"),
        ("pool,sample/P1,S1/P1;S2/P2,S2/P2,S3", "line 3: 'P1;S2' is not read as part"),
        ("P1,S1/pool,sample/P1,S2/P2,S2", "line 1: .* names pool P1"),
        ("pool,sample/P1,S1/P2,S2/sample,pool/S3,P1", "line 4: a second table"),
        ("Pool,Sample,Patient/P1,S1,Al/P1,S2,Al/P2,S2,Al", "line 1: .*--sample-column Patient"),
        ("pool,samples/P1,Al Ng Bo Li/P2,Bo Li Cy", "line 2: .* one name or several"),
        ("pool,sample/P1,1-2/P2,1/P2,2/P1,3", "line 2: 1-2 .* --dashes ranges"),
        ("pool,samples/P1,1-3/P2,6-4/P3,1,4", "line 2: 1-3 .* --dashes"),
        ("pool,samples/P1,3-Jan/P2,4,5,6/P3,1,4", "line 2: '3-Jan' is a date"),
        ("pool,S1,S2,S3/P1,1,,0/P2,0,1,1", "line 2: column 3 is ''"),
        ("pool,S1,S2,S3/P1,1,1,0/P2,0,1,1/Total,1,3,1", "line 4: the total of column 3 is 3"),
        ("pool,S1,S2,S3/P1,1,1,0,1/P2,0,1,1", "line 3: 4 cells"),
        ("pool,S1,S2,S3/P1,1,1,2/P2,0,1,2", "line 2: column 4 is '2'"),
        ("pool S1 S2 S3/P1 x x/P2   x x", "line 2"),
        (",1,1,/,,1,1/,1,,1", "line"),
        ("Mix,Rack place,First,Notes/P1,R1,S2,/P2,R2,S3,", "line 1: nothing says which"),
        ("pool,samples/P1,S1,S2/P2,S1,S2/P3,S3,S1,redo", "line 4: 'redo' may be a name or"),
        ("pool,S1,S2,S3/P1,x,x,/P2,,x,x/Pipetted,x,,x", "line 4: .* speaks of a failure"),
        (",P3,P4/P1,S1,S2/P2,S3,S4/,S5,S6", "line 4: each sample of an array needs a pool"),
        ("Pool,Sample,Run/P1,a,1/P1,b,1/P2,c,1/P2,d,1/P1,e,2/P1,f,2/P2,g,2/P2,h,2", "Run.Pool"),
        (f"{SOURCE}/R1,A1,D,B1/,A2,D,B1/R2,A1,D,B2", "line 3: 'Source Plate Name' is empty"),
    ],
)
def test_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_options_settle_what_the_file_does_not(read):
    text = "pool,sample/P1,1-2/P2,1/P2,2/P1,3"
    assert read(text, dashes="ranges") == "P1=1+2+3 P2=1+2"
    assert read(text, dashes="names") == "P1=1-2+3 P2=1+2"
    assert read("1,2/2,3", layout="samples-only") == BARE
    assert read("a,b,c/S1,x,P1/S2,y,P1", pool_column="c", sample_column="a") == "P1=S1+S2"
    assert read("S1,x,P1/S2,y,P1", pool_column="3", sample_column="2") == "P1=x+y"


def test_a_range_that_a_spreadsheet_made_a_date_is_refused(tmp_path):
    rows = [["pool", "samples"], ["P1", datetime(2026, 1, 3)], ["P2", 4, 5, 6], ["P3", 1, 4]]
    tables.write_table(tmp_path / "d.xlsx", rows)
    with pytest.raises(ValueError, match=r"line 2: .* is a date"):
        read_design(tmp_path / "d.xlsx")


@pytest.mark.parametrize("name", ["d.csv", "d.xlsx"])
@settings(max_examples=25)
@given(m=st.integers(1, 6), n=st.integers(1, 6), as_pairs=st.booleans(), seed=st.integers(0, 99))
def test_whatever_is_written_is_read_back(tmp_path_factory, name, m, n, as_pairs, seed):
    entries = np.random.default_rng(seed).integers(0, 2, (m, n))
    entries[0, 0] |= not entries.any()
    path = tmp_path_factory.getbasetemp() / name
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(design_files, "MAX_CELLS", 0 if as_pairs else 100)
        design_files.write_design(path, sparse.csc_array(entries))
    design = read_design(path)
    assert design.matrix.toarray().tolist() == entries.tolist()
    assert design.pools == [f"P{a + 1}" for a in range(m)]
    assert design.samples == [f"S{x + 1}" for x in range(n)]


def test_a_design_wider_than_a_sheet_is_written_as_pairs(tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="16,384 columns"):
        tables.write_table(tmp_path / "d.xlsx", [[0] * 16_385])
    monkeypatch.setattr(design_files, "MAX_SHEET_COLUMNS", n := 50)
    matrix = sparse.csc_array((np.ones(n, int), (np.arange(n) % 3, np.arange(n))))
    design_files.write_design(tmp_path / "d.xlsx", matrix)
    design = read_design(tmp_path / "d.xlsx")
    assert design.layout == "pool-then-samples"
    assert (design.matrix != matrix).nnz == 0


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = [change(name, archive.read(name)) for name in archive.namelist()]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts:
            archive.writestr(name, data)
    return path


def test_only_what_must_be_held_in_memory_limits_a_workbook(tmp_path, monkeypatch):
    def padded(part, size):
        book = Workbook()
        for row in [["pool", "sample"], ["P1", "S1"], ["P1", "S2"]]:
            book.active.append(row)
        book.save(tmp_path / "d.xlsx")
        filler = (b"<!-- row" + b" " * 1000 + b"-->") * (size // 1000)
        return rewritten(tmp_path / "d.xlsx", lambda n, data: (n, data + filler * (part in n)))

    assert read_design(padded("sheet1", 25_000_000)).samples == ["S1", "S2"]
    monkeypatch.setattr(xlsx, "MAX_LOADED", 1_000_000)
    with pytest.raises(ValueError, match="too large: the limit"):
        read_design(padded("styles", 2_000_000))


def test_a_workbook_with_its_parts_named_in_lower_case(tmp_path):
    tables.write_table(tmp_path / "d.xlsx", [["pool", "sample"], ["P1", "S1"], ["P1", "S2"]])
    path = rewritten(tmp_path / "d.xlsx", lambda name, data: (name.lower(), data))
    assert read_design(path).samples == ["S1", "S2"]


def test_cells_are_read_as_a_spreadsheet_shows_them(tmp_path):
    book = Workbook()
    book.active.append(["a", None, True, 2.5, 7.0, "=A1", datetime(2026, 1, 3)])
    book.active["C3"] = CellRichText("S", TextBlock(InlineFont(b=True), "1"))
    book.save(tmp_path / "d.xlsx")
    assert read_table(tmp_path / "d.xlsx").rows == [
        (1, ["a", "", "True", "2.5", "7", "=A1", "2026-01-03 00:00:00"]),
        (3, ["", "", "S1"]),
    ]


def test_overwriting_keeps_the_mode(tmp_path):
    for mode in (0o600, 0o664):
        (path := tmp_path / "calls.csv").write_text("old")
        path.chmod(mode)
        tables.write_table(path, [["new"]])
        assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new\n", mode)


def test_a_folder_without_permission_is_refused_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(
        os, "access", lambda path, mode: path != tmp_path
    )  # root may write anywhere
    with pytest.raises(ValueError, match=r"calls.csv: no permission to write in the folder"):
        files.check_writable(tmp_path / "calls.csv")


def test_a_full_disk_names_the_file_and_leaves_the_old_one(tmp_path, monkeypatch):
    def write_bytes(path, data):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "calls.csv").write_text("old")
    monkeypatch.setattr(type(path), "write_bytes", write_bytes)
    with pytest.raises(OSError, match=r"No space left.*calls\.csv'"):
        tables.write_table(path, [["new"]])
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("calls.csv", "old")]
