"""Designs that invite a wrong reading."""

import re

import numpy as np
import pytest
from lab_screens import match
from nine_samples import MATRIX, PAIRS, POOLS, SAMPLES, call, is_the_design, lines, on_plates, pairs

from gtlib import read_design, read_results


@pytest.fixture
def design(tmp_path):
    def read(text, **options):
        (tmp_path / "d").write_text(text)
        return read_design(tmp_path / "d", **options)

    return read


def worklist(plate):
    rows = (f"Pl{(x + 2) // 3},B{(x - 1) % 3 + 1},A{a}" for a, x in PAIRS)
    return lines(f"{plate},Source Well,Destination Well", rows)


@pytest.mark.parametrize("plate", ["Source Plate Position", "SourceBC", "Input Plate"])
def test_a_known_plate_tells_wells_apart(design, plate):
    assert is_the_design(design(worklist(plate)), sample=on_plates(3))


@pytest.mark.parametrize("plate", ["Barcode", "Herkunft"])
def test_a_column_that_splits_wells_is_not_set_aside(design, plate):
    with pytest.raises(ValueError, match=rf'--sample-column "{plate}\+Source Well"'):
        design(worklist(plate))
    found = design(worklist(plate), sample_column=f"{plate}+Source Well")
    assert is_the_design(found, sample=on_plates(3))


def test_pool_numbers_that_start_again_on_each_plate_are_not_merged(design):
    text = lines("Plate,Pool,Sample", (f"{(a + 2) // 3},{(a - 1) % 3 + 1},S{x}" for a, x in PAIRS))
    with pytest.raises(ValueError, match=r'--pool-column "Plate\+Pool"'):
        design(text)
    assert is_the_design(design(text, pool_column="Plate+Pool"), pool=on_plates(3))
    assert design(text.replace("Plate", "Notes")).pools == ["1", "2", "3"]


def long_form(heading, yes, no):
    rows = (f"P{a},S{x},{yes if x in POOLS[a] else no}" for a in POOLS for x in SAMPLES)
    return lines(f"Pool,Sample,{heading}", rows)


def transfers(heading, good, bad):
    rows = (f"B{x},A{a},{good}" for a, x in PAIRS)
    return lines(f"Source Well,Destination Well,{heading}", [*rows, f"B2,A3,{bad}"])


def marks(last="", tick=""):
    names = ",".join(f"S{x}" for x in SAMPLES)
    rows = (f"P{a}," + ",".join("x" * (x in POOLS[a]) for x in SAMPLES) + tick for a in POOLS)
    return lines(f"Pool,{names}{last}", rows)


def block(columns):
    return ["".join(f"     {int(x)}" for x in row) for row in MATRIX[:, columns]]


@pytest.mark.parametrize(
    "text",
    [
        long_form("In pool", "True", "False"),
        long_form("count", "1.0", "0.0"),
        long_form("member", "x", ""),
        long_form("Volume", "5", ""),
        transfers("Volume", "5 uL", "0 uL"),
        transfers("Plasma Volume", "5", "0"),
        transfers("Error", "", "Clot detected"),
        transfers("Comment", "", "transfer failed"),
        marks() + "\nLegend,x\n",
        marks() + "Pipetted" + ",x" * 9,
        marks(",Done", ",x"),
        lines("Sample,Pool", (f"S{x},{a}" for a, x in PAIRS)) + "\nNumber of plates,1\n",
        lines(
            "M =\nColumns 1 through 6", [*block(range(6)), "Columns 7 through 9", *block([6, 7, 8])]
        ),
    ],
    ids=lambda text: text[-25:],
)
def test_only_what_is_in_a_pool_counts(design, text):
    assert is_the_design(design(text))


@pytest.mark.parametrize("marked", ["S2*", "S2 (low volume)"])
def test_a_footnote_does_not_split_a_sample(design, marked):
    with pytest.raises(ValueError, match="may be a slip for 'S2'"):
        design(pairs().replace("P5,S2", f"P5,{marked}"))


def test_a_name_with_a_space_stays_whole_in_a_short_line(design):
    found = design("P1\t2026 001\t2026 002\nP2\t2026 002\t2026 003\nP3\t2026 004\n")
    assert found.samples == ["2026 001", "2026 002", "2026 003", "2026 004"]


def annotated(heading, of_s2):
    rows = (f"P{a},S{x},{of_s2 * (x == 2)}" for a, x in PAIRS)
    return lines(f"Pool,Sample,{heading}", rows)


@pytest.mark.parametrize(
    "text",
    [
        annotated("Notes", "previous test inconclusive"),
        annotated("Notes", "first run failed; remade"),
        annotated("Notes", "renal failure"),
        annotated("Previous result", "Inconclusive"),
        annotated("Previous status", "Failed"),
        annotated("Rapid test result", "Error"),
        transfers("Status", "Done", "Aborted"),
        transfers("Status", "Completed without errors", "Not transferred"),
        transfers("Error", "0.0", "3"),
        lines("Sample,Pool,Input", (f"B{x},P{a},{5 + a}" for a, x in PAIRS)),
        lines(
            "Source Plate,Source Well,Destination Plate,Destination Well,Volume",
            (f"Source,B{x},Destination,A{a},20" for a, x in PAIRS),
        ),
    ],
    ids=range(11),
)
def test_only_a_failed_transfer_takes_a_sample_out(design, text):
    assert is_the_design(design(text))


def test_a_failure_that_was_not_acted_on_is_pointed_out(design):
    found = design(annotated("Notes", "the robot failed here"))
    assert "counted lines 3, 14, though 'Notes' speaks of a failure" in found.summary


def test_a_named_sample_below_a_gap_is_not_dropped(design):
    listed = lines("Sample,Pool", (f"S{x},P{a}" for a, x in PAIRS))
    assert design(listed + "\nJane Doe,P3\n").samples[-1] == "Jane Doe"
    for text in (listed.replace(",P", ",") + "\nShelf position,3\n", marks() + "\nSmith,x,,x\n"):
        with pytest.raises(ValueError, match="may be a name or a remark"):
            design(text)


@pytest.mark.parametrize("order", ["Rack,Pool,Sample", "Sample,Plate,Pool", "Pool,Sample,Plate"])
def test_the_results_settle_whether_a_plate_parts_the_pools(design, tmp_path, order):
    row = order.replace("Pool", "P{0}").replace("Sample", "S{1}")
    row = row.replace("Rack", "{2}").replace("Plate", "{2}")
    found = design(lines(order, (row.format(a, x, 1 + x // 5) for a, x in PAIRS)))
    assert is_the_design(found)
    rows = (f"{plate},P{a},{call(a)}" for plate in (1, 2) for a in POOLS)
    (tmp_path / "r").write_text(lines("Plate,Pool,Result", rows))
    with pytest.raises(ValueError, match=r'--pool-column "\w+\+Pool"'):
        match(found, read_results(tmp_path / "r"))


def test_one_design_on_two_plates_is_not_merged(design):
    rows = (f"{plate},P{a},S{x + 9 * plate}" for plate in (1, 2) for a, x in PAIRS)
    text = lines("Plate,Pool,Sample", rows)
    with pytest.raises(ValueError, match=r'--pool-column "Plate\+Pool"'):
        design(text)
    assert design(text, pool_column="Plate+Pool").matrix.shape == (12, 18)
    assert design(text, pool_column="Pool").matrix.shape == (6, 18)


@pytest.mark.parametrize("heading", ["Source Rack,Tube", "Source Plate,Sample", "Plate,Sample"])
def test_sample_numbers_that_start_again_are_not_merged(design, heading):
    text = lines(f"{heading},Pool", (f"{1 + x // 7},{(x - 1) % 6 + 1},P{a}" for a, x in PAIRS))
    both = heading.replace(",", "+")
    with pytest.raises(ValueError, match=re.escape(f'--sample-column "{both}"')):
        design(text)
    assert is_the_design(design(text, sample_column=both), sample=on_plates(6))


@pytest.mark.parametrize("plate", ["Destination Plate", "Pool Plate", "PCR Plate", "Big Plate"])
def test_pools_of_one_name_on_two_plates_get_their_own_results(design, tmp_path, plate):
    def place(a):
        return f"D{(a + 2) // 3},P{(a - 1) % 3 + 1}"

    text = lines(f"Sample,{plate},Pool", (f"S{x},{place(a)}" for a, x in PAIRS))
    with pytest.raises(ValueError, match=re.escape(f'--pool-column "{plate}+Pool"')):
        design(text)
    (tmp_path / "r").write_text(
        lines("Plate,Pool,Result", (f"{place(a)},{call(a)}" for a in POOLS))
    )
    found = match(design(text, pool_column=f"{plate}+Pool"), read_results(tmp_path / "r"))
    assert np.array(found.pools)[found.outcomes].tolist() == ["D1:P1", "D2:P2"]


def listed(heading, members, last=""):
    return lines(heading, (f"P{a},{members.format(*POOLS[a])}{last * (a < 3)}" for a in POOLS))


@pytest.mark.parametrize(
    "text",
    [
        listed("Pool,Samples", '"S{}, S{} and S{}"'),
        listed("Pool,Samples", '"S{}, S{}, and S{}"'),
        listed("Pool,Samples", '"S{}, S{} & S{}"'),
        listed("Pool,Tube 1,Tube 2,Tube 3,Tech", "S{},S{},S{},JD"),
        listed("Pool,Well,1,2,3", "A{0},S{0},S{1},S{2}"),
        listed("Pool,Samples,,,,", "S{},S{},S{}", ",,clotted"),
        listed("Pool,Samples", "{},{},{}").replace("1,2,3", "1~3").replace("4,5,6", "4~6"),
    ],
    ids=range(7),
)
def test_a_list_holds_its_samples_and_nothing_else(design, text):
    assert is_the_design(design(text))


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (listed("Pool,Samples", "S{}-S{}-S{}"), {}, "one name or several"),
        (listed("Pool,Samples", "S{},S{} and S{}"), {}, "one name or several"),
        (listed("Pool,T 1,T 2,T 3", "S{},S{},S{}"), {"sample_column": "T 3"}, "looks like one of"),
        (lines("", (f"({a},{x})  1" for a, x in PAIRS)), {}, "not as printed"),
    ],
    ids=range(4),
)
def test_a_list_that_cannot_be_parted_is_refused(design, text, options, cause):
    with pytest.raises(ValueError, match=cause):
        design(text, **options)


def test_nan_may_be_a_person(design):
    assert design("Pool,Samples\nP1,Ann,Nan\nP2,Nan,Cy\nP3,Cy,NaN").samples == ["Ann", "Nan", "Cy"]


def test_a_sample_that_an_echo_never_moved_is_still_a_sample(design):
    heading = "Source Well,Destination Well,Transfer Volume"
    done = lines(heading, (f"B{x},A{a},5" for a, x in PAIRS))
    found = design(f"[EXCEPTIONS]\n{heading}\nB10,A1,5\nB2,A3,5\n[DETAILS]\n{done}")
    pools = dict(zip(found.samples, found.matrix.sum(axis=0), strict=True))
    assert pools == {f"B{x}": 2 for x in SAMPLES} | {"B10": 0}


def per_sample(heading, start):
    pools = {x: ",".join(f"P{a}" for a in POOLS if x in POOLS[a]) for x in SAMPLES}
    return lines(heading, (f"{start(x)},{pools[x]}" for x in SAMPLES))


def in_racks(x):
    return f"{1 + x // 7},{(x - 1) % 6 + 1}"


def test_a_rack_tells_tubes_apart_in_lists_too(design):
    text = per_sample("Rack,Tube,Pool 1,Pool 2", in_racks)
    with pytest.raises(ValueError, match=r'--sample-column "Rack\+Tube"'):
        design(text)
    assert is_the_design(design(text, sample_column="Rack+Tube"), sample=on_plates(6))


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("Plate,Pool,Samples\nA,P1,S1,S2\nB,P1,S3,S4", {}, r"Plate\+Pool"),
        ("Source Plate,Pool,Samples\nA,P1,1,2\nB,P2,1,2", {}, "write the plate into each name"),
        ("Plate,Pool,Tubes\nA,P1,1,2\nB,P2,1,2", {"sample_column": "Plate+Tubes"}, "each name"),
        ("Rack,Tube,Pool\nA,1,P1\n,1,P2\nB,1,P1\n,1,P3", {}, r"Rack\+Tube"),
        ("Rack,Tube,Pool\nA,1,P1\n,1,P2\nB,1,P1", {"sample_column": "Rack+Tube"}, "is empty"),
        (
            "Plate 1\nWell,Pool\nA1,P1\nA2,P2\nPlate 2\nWell,Pool\nA1,P2",
            {},
            "line 5: another plate",
        ),
        (per_sample("Sample,Pool 1,Pool 2", lambda x: f"S{min(x, 8)}"), {}, "S8 has two lines"),
        (per_sample("Sample,Pool 1,Pool 2", "S{}".format), {"pool_column": "Pool 1"}, "looks like"),
    ],
    ids=range(8),
)
def test_two_of_one_name_are_not_merged(design, text, options, cause):
    with pytest.raises(ValueError, match=cause):
        design(text, **options)


@pytest.mark.parametrize(
    ("heading", "sample"), [("Round", "Sample"), ("Gruppe", "Sample"), ("Plate", "Well")]
)
def test_what_parts_a_pool_in_both_files_is_no_replicate(design, tmp_path, heading, sample):
    rows = (f"{(a + 2) // 3},B{x},P{(a - 1) % 3 + 1}" for a, x in PAIRS)
    found = design(
        lines(f"{heading},{sample},Pool", rows).replace(",B", ",S" if sample == "Sample" else ",B")
    )
    rows = (f"{(a + 2) // 3},P{(a - 1) % 3 + 1},{call(a)}" for a in POOLS)
    (tmp_path / "r").write_text(lines(f"{heading},Pool,Result", rows))
    with pytest.raises(ValueError, match=rf'--pool-column "{heading}\+Pool"'):
        match(found, read_results(tmp_path / "r"))


def test_other_shapes_of_lists(design):
    assert is_the_design(design(listed("Pool,Samples", "S{},,S{},S{}")))
    found = design(listed("Pool,Samples", "{}/26 {}/26 {}/26"))
    assert is_the_design(found, sample=lambda name: int(name.removesuffix("/26")))
    assert is_the_design(design(per_sample("Source Well,Dest Well 1,Dest Well 2", "B{}".format)))
    found = design("Pool,Samples\nP1,L26-08 to L26-10\nP2,L26-11 - L26-12")
    assert found.samples == [f"L26-{x:02}" for x in range(8, 13)]


def to_two_plates(heading):
    return lines(heading, (f"B{x},D{(a + 2) // 3},A{(a - 1) % 3 + 1}" for a, x in PAIRS))


@pytest.mark.parametrize("heading", ["Destination,Destination Well", "DspRack,DspPos"])
def test_a_plate_may_be_named_like_a_well(design, heading):
    assert is_the_design(design(to_two_plates(f"Source Well,{heading}")), pool=on_plates(3))


def test_naming_the_wells_does_not_merge_their_plates(design):
    text = to_two_plates("Source Well,TargetLabID,TargetPosID")
    with pytest.raises(ValueError, match=r"TargetLabID\+TargetPosID"):
        design(text, pool_column="TargetPosID")
    assert is_the_design(design(text, pool_column="TargetLabID+TargetPosID"), pool=on_plates(3))


def test_racks_with_pools_of_their_own_are_not_merged(design):
    with pytest.raises(ValueError, match=r"Rack\+Tube"):
        design("Rack,Tube,Pool\nA,1,P1\nA,2,P1\nB,1,P2\nB,2,P2")
    rows = (f"P{a},S{x + 9 * plate},{plate}" for plate in (1, 2) for a, x in PAIRS)
    with pytest.raises(ValueError, match=r"Plate\+Pool"):
        design(lines("Pool,Sample,Plate", rows))


@pytest.mark.parametrize("other", ["Mix Volume", "Remaining Volume", "Diluent Volume"])
def test_only_the_volume_that_is_moved_counts(design, other):
    rows = (f"S{x},P{a},5,{x % 2}" for a, x in PAIRS)
    assert is_the_design(design(lines(f"Sample,Pool,Volume,{other}", [*rows, "S1,P2,0,1"])))
