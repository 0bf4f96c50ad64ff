"""Results as people and instruments write them. In the texts here, a bar ends a line."""

import pytest
from lab_screens import match
from openpyxl import Workbook

from gtlib import read_design, read_results

NAMED, NUMBERED, WELLS = ["P1", "P2", "P3"], ["1", "2", "3"], ["A1", "A2", "B1"]


@pytest.fixture
def read(tmp_path):
    """Each pool's outcome as +, - or ? (left out), and then the notes."""

    def run(text, pools=NAMED, cutoff=38, **options):
        lines = [f"{pool},S{i}\n{pool},S9\n" for i, pool in enumerate(pools)]
        (tmp_path / "d").write_text("pool,sample\n" + "".join(lines))
        if text:
            (tmp_path / "r").write_text(text.replace("|", "\n"))
        results = read_results(tmp_path / "r", cutoff, **options)
        _, used, outcomes, notes = match(read_design(tmp_path / "d", results=results), results)
        signs = {pool: "-+"[int(y)] for pool, y in zip(used, outcomes, strict=True)}
        return "".join(signs.get(pool, "?") for pool in pools), " ".join(notes[1:])

    return run


QS, CFX = "Well,Well Position,Sample Name,CT", ",Well,Fluor,Content,Sample,Cq,Cq Mean"
LC = "Experiment: x|Include\tColor\tPos\tName\tCp\tStatus"
READ = [
    # Which column names the pools
    (f"{QS}|1,A1,P2,0|2,A2,P1,30|3,A3,P3,0", NAMED, "+--", "pools from 'Sample Name'"),
    (f"{QS}|1,A1,Pool 2,0|2,A2,Pool 1,30|3,A3,Pool 3,0", NUMBERED, "+--", "'Sample Name'"),
    (f"{QS}|1,A1,1,30|2,A2,2,0|3,A3,3,0", NAMED, "+--", "'Sample Name'"),
    (f"{QS}|1,A01,x,30|2,A02,y,0|13,B01,z,0|14,B02,,0", WELLS, "+--", "B02"),
    (f"{QS}|1,A1,,30|2,A2,,0|3,A3,,0|4,A4,,0", NUMBERED, "+--", "pools from 'Well'"),
    ("Well,Sample,Ct|A1,1,30|A2,2,0|A3,3,0|P1,,0|P2,,0|P3,,0", NUMBERED, "+--", "'Sample'"),
    ("Well,Pool,Ct|1,2,0|2,1,30|3,3,0", NAMED, "+--", "pools from 'Pool'"),
    (",Sample,Ct|0,2,0|1,1,30|2,3,0", NUMBERED, "+--", "pools from 'Sample'"),
    ("Ct,Note,Tube|0,,P2|30,ok,P1|0,,P3", NAMED, "+--", "pools from 'Tube'"),
    ("Plate,Well,Ct|X,A1,30|Y,A01,0|Y,A2,0", ["X:A1", "Y:A1", "Y:A2"], "+--", "'Plate', 'Well'"),
    # Which column holds the results
    (
        "Sample,Ct Threshold,ΔCt,Ct SD,Cт,Ct Mean|P1,.2,1,1,30,9|P2,.2,1,1,0,9|P3,.2,1,1,0,9",
        NAMED,
        "+--",
        "'Cт'",
    ),
    (
        "Sample,Amp Status,Cq,Cq Conf|P1,No Amp,30,1|P2,Amp,40,1|P3,No Amp,0,1",
        NAMED,
        "+--",
        "'Amp Status' says otherwise",
    ),
    ("pool,result|P1,pos,cloudy|P2,neg|P3,neg", NAMED, "+--", "set aside column 3"),
    ("Well Sample Ct|A1 P2 No Ct|A2 P1 30|A3 P3 No Ct", NAMED, "+--", "'Sample'"),
    ("P1 P2 P3|pos neg neg", NAMED, "+--", "by pool name"),
    ("Ct|29,88|0|31,5", NAMED, "+-+", "in order"),
    ("Pool,Ct,Status|P1,30,1|P2,0,1|P3,0,1", NAMED, "+--", "set aside 'Status'"),
    ("Pool,Ct,Call|P1,30,Positive|P2,39,Positive|P3,,Negative", NAMED, "+--", "says otherwise"),
    ("[1; 0; 0]", NAMED, "+--", "in order"),
    ("y = [1, 0, 0]", NAMED, "+--", "in order"),
    # A missing Ct
    (
        f"{CFX}|,A01,FAM,Unkn,P1,30,30|,A02,FAM,Unkn,P2,NaN,0|,A03,FAM,Unkn,P3,39,39",
        NAMED,
        "+--",
        "negative as Bio-Rad CFX",
    ),
    (
        f"{CFX}|,A01,FAM,Unkn,P1,30,30|,A02,FAM,Unkn,P2,NaN,0|,A03,FAM,Unkn,P3,,0",
        NAMED,
        "+-?",
        "P3 is left out",
    ),
    (
        f"{CFX}|,A01,FAM,Unkn,P1,NaN,0|,A02,FAM,Unkn,P2,NaN,0|,A03,FAM,Unkn,P3,NaN,0",
        NAMED,
        "---",
        "CFX",
    ),
    (
        f"{LC}|True\t1\tA1\tP1\t30|True\t1\tA2\tP2|False\t1\tA3\tP3",
        NAMED,
        "+-?",
        "'Include' rules it out",
    ),
    (
        f"{LC}|True\t1\tA1\tP1|True\t1\tA2\tP2|True\t1\tA3\tP3\t\t? - Detector call uncertain",
        NAMED,
        "--?",
        "uncertain",
    ),
    ("pool,Ct|P1,30|P2,Undetermined|P3,NaN", NAMED, "+-?", "P3 is left out: its result is 'NaN'"),
    ("pool,Ct|P1,30|P2,40|P3,-1", NAMED, "+-?", "P3 is left out"),
    ("pool,Ct|P1,30|P2,31|P3,32|NTC,NaN", NAMED, "+++", "NTC"),
    ("pool,Ct,Call|P1,30,Positive|P2,,Negative|P3,,Invalid", NAMED, "+-?", "'Call' says 'Invalid'"),
    ("pool,Ct,QC|P1,30,pass|P2,0,fail|P3,0,pass", NAMED, "+?-", "'QC' says 'fail'"),
    ("pool,Ct,IC result|P1,30,neg|P2,0,neg|P3,0,pos", NAMED, "+?-", "'IC result' says 'neg'"),
    # Replicates
    ("pool,Ct|P1,30|P2,0|P3,0|P1,31|P2,41|P3,33", NAMED, "+-?", "disagree ('0', '33')"),
    ("pool,Ct|P1,30|P2,0|P3,0|P1,invalid", NAMED, "+--", "replicate that is left out"),
    ("pool,Omit,Ct|P1,no,30|P2,no,0|P3,no,0|P3,yes,12", NAMED, "+--", "'Omit'"),
    ("pool,Rep,Ct|P1,a,30|P2,a,0|P3,a,0|P1,b,30|P2,b,0|P3,b,30", NAMED, "+-?", "disagree"),
    # What is around the table
    ("pool,result|P1,1|P2,0|P3,0|NTC,0||Total,1|Operator,JS", NAMED, "+--", "NTC (0)"),
    ("result|1|0|0||Checked by JS", NAMED, "+--", "line 6"),
    ("pool,Ct|P1,30|Plate 2|pool,Ct|P2,0|P3,0", NAMED, "+--", "lines 3-4"),
    ("Well,Sample Name,Ct|A1,P1,30|A2,P2,0|A3,P3,0||Reference Sample,P1", NAMED, "+--", "line 6"),
    ("Sample,Ct|P1,30|P2,0|P3,0|,Undetermined", NAMED, "+--", "no name (Undetermined)"),
    ("Pos,Name,Cp|A1,P1,30|A2,P2,|A3,P3,", NAMED, "+--", "LightCycler"),
    # Plate grids
    ("Run 7|<>\t01\t02|A\t30\t0|B\t0\t|Done", WELLS, "+--", "plate grid"),
    ("1 2|A 30 0|B 0 0", WELLS, "+--", "B2"),
    (",,1,2|A,Sample,P2,P1|,Cq,0,30|B,Sample,P3|,Cq,0", NAMED, "+--", "pools from 'Sample'"),
]


@pytest.mark.parametrize(("text", "pools", "expected", "note"), READ)
def test_read(read, text, pools, expected, note):
    signs, notes = read(text, pools)
    assert signs == expected
    assert note in notes


REFUSED = [
    (f"{QS}|1,A1,2,0|2,A2,1,30|3,A3,3,0", NAMED, "line 2: .*--pool-column Well"),
    (f"{QS}|1,A1,P2,0|2,A2,P1,30|3,A3,PP3,0", NAMED, "none for pool P3"),
    (f"{QS}|1,A1,P1,0|2,A2,NTC,0|3,A3,Pos ctrl,30", NUMBERED, "none for pool 2, 3"),
    (f"{QS}|1,A1,mix 2,0|2,A2,mix 1,30|3,A3,mix 3,0", NUMBERED, "line 2: .*--pool-column"),
    (f"{QS}|1,A1,red,0|2,A2,blue,30|3,A3,green,0", NAMED, "line 2: .*--pool-column"),
    (f"{QS}|1,A1,A2,0|2,A2,A1,30|13,B1,B1,0", WELLS, "line 2: .*--pool-column"),
    ("Pool,Sample,Ct|P1,P2,0|P2,P1,30|P3,P3,0", NAMED, "line 2: .*--pool-column"),
    ("pool,Ct|P1,30|P2,0|P3,0|P4,30", NAMED, "line 5: .*no pool P4"),
    ("pool,Ct|P1,30|P2,0|P3,0|1,0", NAMED, "line 5: .*could each be pool P1"),
    ("pool,Ct|P1,30|,0|P2,0|P3,0", NAMED, "line 3: this result has no pool name"),
    ("P0,1|P1,0|P2,0", NAMED, "results are numbered from 0, but .* numbered from 1"),
    ("Well,Task,Ct|0,u,30|1,u,0|2,u,0|3,u,0", NUMBERED, "results are numbered from 0"),
    ("1,1|2,0|3,0", ["0", "1", "2"], "results are numbered from 1, but .* numbered from 0"),
    ("pool,Ct|P1,30,5|P2,0|P3,0", NAMED, "line 2: 3 cells"),
    ("pool,result|P1,neg,pos|P2,neg|P3,neg", NAMED, "line 2: 3 cells"),
    ("pool,Omit,Ct|P1,maybe,30|P2,no,0|P3,no,0", NAMED, "line 2: 'Omit' is 'maybe'"),
    ("pool,Ct|P1,30|P2,|P3,39.2|NTC,", NAMED, "line 3: .*--missing-ct negative"),
    ("pool,Ct|P1,30|P2,-1|P3,-1", NAMED, "line 3: .*--missing-ct"),
    ("pool,result|P1,pos|P2,|P3,", NAMED, "line 3: .*--missing-ct"),
    ("30||31", NAMED, "--missing-ct"),
    ("1|2|3", NAMED, "these are pool numbers"),
    ("pool,result|P1,pos|P2,weak|P3,weak", NAMED, "line 3: 'weak' is not"),
    ("pool,Ct|P1,30|P2,0|P3,0|#N/A,30", NAMED, "line 5: .*no pool #N/A"),
    ("Sample,Dye,Ct|P1,FAM,30|P2,FAM,0|P3,VIC,25", NAMED, "--where Dye=FAM or --where Dye=VIC"),
    (
        "Sample,Primer,Ct|P1,N,30|P2,N,0|P3,N,0|P1,RP,25|P2,RP,25|P3,RP,25",
        NAMED,
        "--where Primer=N",
    ),
    ("Plate,Well,Ct|1,A1,30|1,A2,0|1,B1,0|2,A1,30", WELLS, "--where Plate=1 or --where Plate=2"),
    ("FAM|,1,2|A,30,0|B,0,0|VIC|,1,2|A,25,25|B,25,25", WELLS, "--where table=1 or --where table=2"),
    ("FAM|pool,Ct|P1,30|P2,0|P3,0|VIC|pool,Ct|P1,25|P2,25|P3,25", NAMED, "--where table=1"),
    ("pool,N1 Ct|P1,30|P2,0|P3,0||pool,RP Ct|P1,25|P2,25|P3,25", NAMED, "line 6: a second table"),
    ("Positive pools|2|3|5", NUMBERED, "--positive-pools"),
    ("P1|P3", NAMED, "--positive-pools"),
    ("Sample 1 2 3|Cq 30 31 oops", NUMBERED, "line"),
    ("Sample,N gene,IC Ct|P1,30,25|P2,0,25|P3,0,25", NAMED, '--column "N gene"'),
    ("Sample,Ct SD|P1,0.2|P2,0|P3,0.1", NAMED, "line 1: no single column"),
    ("pool,Ct|P1,3012|P2,0|P3,2950", NAMED, "line 2: '3012' is not"),
    ("pool,Ct|P1,30|P2,0|P3,0|P3 rerun,30", NAMED, "line 5: .*no pool P3 rerun"),
    ("Well,Sample,Ct|A1,P1,30|A2,P2,0|A1,P1,25|A2,P2,25", NAMED[:2], "line 4: each well has"),
    ("Ct,Well,Note|30,C1,|0,C2,|0,C3,x", NAMED, "no pool C1"),
]


@pytest.mark.parametrize(("text", "pools", "message"), REFUSED)
def test_refused(read, text, pools, message):
    with pytest.raises(ValueError, match=message):
        read(text, pools)


def test_missing_ct_is_as_the_option_says(read):
    text = "pool,Ct,Notes|P1,30,|P2,NaN,|P3,NaN,well failed"
    assert read(text, missing_ct="negative")[0] == "+-?"
    assert read(text, missing_ct="left-out")[0] == "+??"
    assert read("30||31", missing_ct="negative")[0] == "+-+"
    assert read("pool,Ct|P1,30|P2,N/A|P3,invalid", missing_ct="negative")[0] == "+-?"


def test_where(read):
    text = "Sample,Dye,Ct|P1,FAM,30|P2,FAM,0|P3,VIC,0|P1,Cy5,0|P2,Cy5,25|P3,Cy5,25"
    assert read(text, where={"dye": "cy5"})[0] == "-++"
    assert read(text, where={"Dye": ["FAM", "VIC"]})[0] == "+--"
    with pytest.raises(ValueError, match="never 'HEX', only 'FAM', 'VIC', 'Cy5'"):
        read(text, where={"Dye": "HEX"})
    with pytest.raises(ValueError, match="--where Dye=FAM or --where Dye=Cy5"):
        read(text, ["P1", "P2"], where={"Sample": ["P1", "P2"]})
    grids = "FAM|,1,2|A,30,0|B,0,0|VIC|,1,2|A,25,25|B,25,25"
    assert read(grids, WELLS, where={"table": "1"})[0] == "+--"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("P1|P3", "+-+"),
        ("1, 3", "+-+"),
        ("[1, 3]", "+-+"),
        ("Pool 1|Pool 3", "+-+"),
        ("Positive pools: 1 3", "+-+"),
        ("pool|2", "-+-"),
        ("Well,Pool|A1,P3", "--+"),
        ("pool,Ct|P1,30|P3,41", "+--"),
        ("P1,positive|P3,invalid", "+-?"),
        ("Positive pools", "---"),
        ("none", "---"),
    ],
)
def test_only_the_positive_pools(read, text, expected):
    assert read(text, positive_pools=True)[0] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("P1|P4", "line 2: .*no pool P4"),
        ("0|2", "numbered from 0"),
        ("P1|third one", "third one"),
        ("1|1|1", "line 2: .*twice"),
        ("Negative pools|P1", "Negative pools"),
    ],
)
def test_a_positive_pool_is_never_lost(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text, positive_pools=True)


def test_a_mistyped_positive_pool_does_not_turn_a_matrix(tmp_path):
    (tmp_path / "d").write_text("1,1,0,0\n0,1,1,0\n0,0,1,1\n")
    (tmp_path / "r").write_text("1\n2\n3\n4\n")
    results = read_results(tmp_path / "r", positive_pools=True)
    with pytest.raises(ValueError, match=r"line 4: .*no pool 4.*--layout"):
        match(read_design(tmp_path / "d", results=results), results)


def test_the_sheet_of_results_is_found_in_an_instruments_workbook(read, tmp_path):
    book = Workbook()
    book.active.title = "Sample Setup"
    book.active.append(["Well", "Sample Name"])
    sheet = book.create_sheet("Results")
    preamble = [["Block Type", "96-Well"], ["Quantification Cycle Method", "Ct"], []]
    wells = [[1, "A1", "P2", "Undetermined"], [2, "A2", "P1", 30.5], [3, "A3", "P3", 39.0]]
    for row in [*preamble, QS.split(","), *wells, [], ["Analysis Type", "Singleplex"]]:
        sheet.append(row)
    book.save(tmp_path / "r")
    signs, notes = read("")
    assert signs == "+--"
    assert "used the sheet 'Results' and set aside 'Sample Setup'" in notes
    book.copy_worksheet(sheet)
    book.save(tmp_path / "r")
    with pytest.raises(ValueError, match="--results-sheet"):
        read("")
