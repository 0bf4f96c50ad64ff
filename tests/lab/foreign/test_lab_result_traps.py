"""Results that invite a wrong reading."""

import numpy as np
import pytest
from lab_screens import match
from nine_samples import POOLS, call, ct, lines, pairs

from gtlib import read_design, read_results


@pytest.fixture
def signs(tmp_path):
    """Each pool's outcome as +, - or ? (left out)."""

    def read(text, pool="P{}", **options):
        (tmp_path / "r").write_text(text)
        results = read_results(tmp_path / "r", 38, **options)
        (tmp_path / "d").write_text(pairs(pool))
        _, used, outcomes, _ = match(read_design(tmp_path / "d", results=results), results)
        said = dict(zip(used, np.where(outcomes, "+", "-"), strict=True))
        return "".join(said.get(pool.format(a), "?") for a in POOLS)

    return read


@pytest.mark.parametrize(
    ("pool", "name"),
    [("{}", "Pool{}_20261221"), ("{}", "Pool {} (1:10)"), ("A{}", "Pool A{}"), ("A{}", "A{}_rep1")],
)
def test_a_well_does_not_beat_a_name_that_mentions_another_pool(signs, pool, name):
    rows = (f"{i},A{i},{name.format(a)},{ct(a)}" for i, a in enumerate((2, 1, 3, 5, 4, 6), 1))
    text = lines("Well,Well Position,Sample Name,CT", rows)
    with pytest.raises(ValueError, match='--pool-column "Sample Name"'):
        signs(text, pool)
    assert signs(text, pool, pool_column="Sample Name") == "+---+-"


@pytest.mark.parametrize(
    ("heading", "result", "good", "third", "expected"),
    [
        ("Result,Status", call, "OK", "Run failed", "?"),
        ("Result,QC", call, "Pass", "Failed - no IC", "?"),
        ("Result,Valid", call, "1", "0", "?"),
        ("Result,QC Failed", call, "No", "Yes", "?"),
        ("Ct,IC Ct", ct, "28.1", "Undetermined", "?"),
        ("Ct,IC Ct", ct, "28.1", "NaN", "?"),
        ("Ct,Result", ct, "", "Indeterminate", "?"),
        ("Result,QC comment", call, "-", "-", "-"),
        ("Ct,Notes", ct, "", "failed to amplify", "-"),
    ],
)
def test_a_failed_well_is_no_negative(signs, heading, result, good, third, expected):
    rows = (f"P{a},{result(a)},{third if a == 3 else good}" for a in POOLS)
    assert signs(lines(f"Pool,{heading}", rows)) == f"+-{expected}-+-"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Plate,2\nPositive pools,1,5", "+---+-"),
        ("Pool\n1\n5\nTotal,2", "+---+-"),
        ("#,Positive pool\n1,3\n2,5", "--+-+-"),
        ("Pool,Note\n1,strong\n5,weak\n3,failed - repeat", "+-?-+-"),
        ("No positive pools", "------"),
    ],
)
def test_a_stray_number_is_no_positive_pool(signs, text, expected):
    assert signs(text, "{}", positive_pools=True) == expected


def test_other_shapes_of_results(signs):
    means = (f"P{a},30,30,{ct(a)}" for a in POOLS)
    assert signs(lines("Pool,Ct1,Ct2,Mean Ct", means)) == "+---+-"
    assert signs(lines(",11,12,13,14,15,16", ["A," + ",".join(map(ct, POOLS))]), "A1{}") == "+---+-"
    with pytest.raises(ValueError, match="--column"):
        signs(lines("Pool,Not detected", (f"P{a},{int(a not in (1, 5))}" for a in POOLS)))
    with pytest.raises(ValueError, match="side by side"):
        signs(lines("Pool,Result,,Pool,Result", (f"P{a},1,,P{a + 3},0" for a in (1, 2, 3))))


@pytest.mark.parametrize(
    ("text", "pool"),
    [
        ("Plate A,P1\nPlate A,P5", "P{}"),
        ("Plate A,1\nPlate B,5", "{}"),
        ("Tubes: P1, P5", "P{}"),
        ("Tubes: 1 5", "{}"),
        ("3\nTubes: 1, 5", "{}"),
        ("P1\nNote: P5 is positive too", "P{}"),
    ],
)
def test_a_positive_pool_is_not_lost_in_a_remark(signs, text, pool):
    with pytest.raises(ValueError, match=r"line \d: "):
        signs(text, pool, positive_pools=True)


@pytest.mark.parametrize(
    "remark", ["Date: 2026-12-21", "Operator: Jo", "Negatives: P2, P3", "Note: P5 is weak"]
)
def test_a_remark_beside_positive_pools_is_set_aside(signs, remark):
    assert signs(f"P1\nP5\n{remark}", positive_pools=True) == "+---+-"


@pytest.mark.parametrize(
    ("heading", "good", "third", "expected"),
    [
        ("Error", "0.12", "0.3", "-"),
        ("Error", "0.0", "1.0", "?"),
        ("Error", "No errors detected", "No liquid detected", "?"),
        ("Error", "NoError", "E17", "?"),
        ("Error", "success", "clot", "?"),
        ("QC Flag", "N", "Y", "?"),
        ("QC Warning", "0", "1", "?"),
        ("Status", "Completed without errors", "Completed with errors", "?"),
        ("Status", "Completed", "Aborted", "?"),
        ("Notes", "", "repeat of failed run", "-"),
        ("Notes", "", "failed, to be repeated", "?"),
        ("Notes", "", "not tested", "?"),
        ("Notes", "", "typing error corrected", "-"),
    ],
)
def test_only_a_failure_of_this_well_voids_it(signs, heading, good, third, expected):
    rows = (f"P{a},{ct(a)},{third if a == 3 else good}" for a in POOLS)
    assert signs(lines(f"Pool,Ct,{heading}", rows)) == f"+-{expected}-+-"


def test_the_column_that_voids_every_pool_is_named(signs):
    with pytest.raises(ValueError, match=r"no pool has a valid result.*'Error' says 'keiner'"):
        signs(lines("Pool,Ct,Error", (f"P{a},{ct(a)},keiner" for a in POOLS)))


@pytest.mark.parametrize("name", ["20261221_P{}", "3_P{}", "Run 7 pool {}", "Pool {} T1"])
def test_a_given_column_names_the_pool_that_it_spells_out(signs, name):
    text = lines("Sample Name,CT", (f"{name.format(a)},{ct(a)}" for a in POOLS))
    assert signs(text, pool_column="Sample Name") == "+---+-"


def table(heading, row):
    return lines(heading, (row.format(a, ct(a), call(a), int(a in (1, 5)), a + 1) for a in POOLS))


@pytest.mark.parametrize(
    "text",
    [
        table("Pool,Result,RNase P Ct", "P{0},{1},24.1"),
        table("Pool,Result,Control Ct", "P{0},{2},24.1"),
        table("Pool,Test", "P{0},{2}"),
        table("Pool,Result,Assay,Skip", "P{0},{2},kit {3},-"),
        table("Pool,Pos", "P{0},{3}"),
        table("Assay,Result", "P{0},{3}"),
        table("Pool,Result,Test ID", "P{0},{3},{4}"),
        table("Sample Name,Call", "P{0},{2}").replace("Positive", "Presence"),
        ",1,2,3\nA,P4,P5,P6\nB,P1,P2,P3\n\nCt\n,1,2,3\nA,No Ct,28.9,No Ct\nB,27.4,No Ct,No Ct",
    ],
    ids=range(9),
)
def test_the_column_of_results_is_found(signs, text):
    assert signs(text) == "+---+-"


def test_replicates_side_by_side_are_compared(signs):
    text = table("Pool,Ct 1,Ct 2,Mean Ct", "P{0},{1},{1},{1}")
    assert signs(text.replace("P1,27.3", "P1,Undetermined")) == "?---+-"


def test_a_row_and_a_column_make_a_well(signs):
    assert signs(table("Row,Column,Ct", "A,{0},{1}"), "A{}", pool_column="Row+Column") == "+---+-"


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (table("Pool,Result,GAPDH Ct", "P{0},{2},24.1"), "--column Result"),
        (table("Well,Well Position,Ct", "{0},A{0},{1}") + "7,A7,25.5", "--pool-column Well"),
        ("Pool,Ct\nP1,27.4\nP2,38.6\nP3,39.2\nP4,\nP5,28.9\nP6,", "--missing-ct"),
        ("Pool,Ct\nP1,27.4\nP2,39.5\nP3,ND\nP4,ND\nP5,28.9\nP6,ND", "--missing-ct"),
        ("Pool,Ct\nP1,27.4\nP2,39.5\nP3,nix\nP4,nix\nP5,28.9\nP6,nix", "'nix' is not"),
    ],
    ids=range(5),
)
def test_results_that_leave_a_choice_are_refused(signs, text, option):
    with pytest.raises(ValueError, match=option):
        signs(text)


GRID = ",1,2,3,4\nA,27.4,No Ct,No Ct,No Ct\nB,28.9,No Ct,No Ct,21.5\n"


@pytest.mark.parametrize(
    ("text", "pool", "options"),
    [
        (table("Pool,N1 Ct,Result", "P{0},{1},{2}").replace("Undetermined", "40"), "P{}", {}),
        (table("Pool,Ct,Control Ct", "P{0},{1},").replace("27.3,", "27.3,21", 1), "P{}", {}),
        (table("Well,Ct", "{0},{1}") + "7,Undetermined", "{}", {"pool_column": "Well"}),
        (",1,2,3,4\nA,P1,P2,P3,P4\nB,P5,P6,NEG,POS\n\n" + GRID, "P{}", {}),
        (",1,2,3,4\nA,1,2,3,4\nB,5,6\n\n" + GRID, "{}", {}),
        ("Run 7\n,,1,2,3,4,5,6\n,A," + ",".join(map(ct, POOLS)) + "\n\nOperator,AB", "A{}", {}),
    ],
    ids=range(6),
)
def test_more_shapes_of_results(signs, text, pool, options):
    assert signs(text, pool, **options) == "+---+-"


def test_replicates_side_by_side_need_no_mean(signs):
    text = table("Pool,Ct 1,Ct 2", "P{0},{1},{1}").replace("P2,Undetermined", "P2,36.4")
    assert signs(text.replace("P5,27.3", "P5,invalid")) == "+?--+-"
    assert signs(text.replace("Undetermined", ""), missing_ct="negative") == "+?--+-"


def test_a_control_does_not_say_how_the_pools_write_negatives(signs):
    with pytest.raises(ValueError, match="--missing-ct"):
        signs(table("Pool,Ct", "P{0},{1}").replace("Undetermined", "") + "NTC,Undetermined")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("NTC Result", "Negative"), ("Previous Result", "Negative"), ("Sample Type", "Water")],
)
def test_a_side_column_does_not_settle_a_failed_well(signs, heading, cell):
    text = table(f"Pool,Ct,{heading}", "P{0},{1}," + cell).replace("P5,27.3", "P5,")
    assert signs(text) == "+---?-"
