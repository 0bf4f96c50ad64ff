"""What looks like a control, a failure or a name, but is none; and the look-alikes that are."""

import re

import pytest
from nine_samples import PAIRS, POOLS, call, ct, lines, pairs
from workbooks import OPTIONS

CALLS = lines("Pool,Result", (f"P{a},{call(a)}" for a in POOLS))


@pytest.fixture
def decode(cli, tmp_path):
    def run(results=CALLS, options="", design=None, fails=False):
        (tmp_path / "d.csv").write_text(design or pairs())
        (tmp_path / "r.csv").write_text(results)
        return cli("decode", tmp_path / "d.csv", tmp_path / "r.csv", OPTIONS, options, fails=fails)

    return run


def is_right(report):
    found = re.search(r"1 positive, 0 retest, 8 negative\n  positive  S?2  0.998", report)
    return bool(found) and "left out" not in report


def signs(positive, negative, heading="Pool,Result", form="P{},{}"):
    return lines(heading, (form.format(a, positive if a in (1, 5) else negative) for a in POOLS))


def test_a_named_internal_control_beats_a_second_pathogen(decode):
    def export(failed):
        rows = (f"P{a},{ct(a)},{0 if a == 4 else 20},{0 if a == failed else 25}" for a in POOLS)
        return decode(lines("Pool,N1 Ct,RV Ct,MS2 Ct", rows), "--ct-cutoff 37 --column 2")

    assert is_right(export(None))
    assert re.findall(r"Pool (\w+) is left out", export(3)) == ["P3"]


@pytest.mark.parametrize(
    ("heading", "cell", "in_controls"),
    [
        *[("IC", "-", "-"), ("Internal Control Ct", "–", ""), ("IC Result", "--", "--")],
        *[("Control Lot", "", "12"), ("Kit control max", "", "35"), ("Control", "-", "31")],
        ("Control name", "N/A", "N/A"),
    ],
)
def test_a_column_is_no_internal_control_for_its_heading_alone(decode, heading, cell, in_controls):
    rows = [f"P{a},{call(a)},{cell}" for a in POOLS] + [f"KIT,,{in_controls}"]
    assert is_right(decode(lines(f"Pool,Result,{heading}", rows)))


@pytest.mark.parametrize("heading", ["Control", "Extraction control", "Control Ct", "RNase P"])
@pytest.mark.parametrize("failed", ["Undetermined", "-", "37", "38.5"])
def test_an_internal_control_without_a_signal_is_still_heeded(decode, heading, failed):
    rows = (f"P{a},{39.5 if a == 3 else ct(a)},{failed if a == 3 else 25}" for a in POOLS)
    report = decode(lines(f"Pool,Ct,{heading}", rows), "--ct-cutoff 37 --column Ct")
    assert "Pool P3 is left out: its internal control" in report


@pytest.mark.parametrize(("heading", "cell"), [("IC", "-"), ("Process control", "Not detected")])
def test_a_dead_run_is_still_refused(decode, heading, cell):
    export = lines(f"Pool,Result,{heading}", (f"P{a},{cell},{cell}" for a in POOLS))
    assert "no pool has a valid result" in decode(export, fails=True)


@pytest.mark.parametrize(
    "line",
    [
        *["Error Description,", "ErrorCode,", "Errors:", "Run error =", "Failure reason,-"],
        *["Error,", "Last Error,N/A", "Failed wells,", "Operator,JS,Error message,", "Error: -"],
        *["# Abort reason:", "error_text,", "Error Description: "],
    ],
)
def test_a_field_without_a_value_reports_no_failure(decode, line):
    assert is_right(decode(f"Kit,A\n{line}\n\n{CALLS}", design=f"{line}\n\n{pairs()}"))


@pytest.mark.parametrize(
    "line",
    [
        *["Error Description,lamp", "Error code: 17", "Status,Error", "RUN FAILED", "ERROR"],
        *["Finished with errors", "3 errors", "Contamination in all wells", "Instrument error"],
        *["The run failed for these reasons:", "Errors:,,lamp"],
    ],
)
def test_a_statement_of_failure_is_still_refused(decode, line):
    assert "speaks of a failure" in decode(f"Kit,A\n{line}\n\n{CALLS}", fails=True)


@pytest.mark.parametrize(
    ("positive", "negative", "options"),
    [
        ("SARS-CoV-2\xa0POSITIVE", "SARS-CoV-2 NEGATIVE", ""),
        ("HIV-1 RNA: Reactive", "HIV-1 RNA: Non-Reactive", ""),
        ("Flu A nachgewiesen", "Flu A nicht nachgewiesen", ""),
        ("1.2E+03 IU/mL", "Target Not Detected", "--positive-above 0"),
        ("HBV 840cp/ml", "HBV not detected", "--positive-above 0"),
        ("3.1 log10 copies/mL", "<1.3 log10 copies/mL", "--positive-above 1.3"),
        ("12.5 S/CO", "0.2 S/CO", "--positive-above 1.1"),
        ("27.3 cycles", "Undetermined", "--ct-cutoff 37"),
    ],
)
@pytest.mark.parametrize(
    "layout",
    [("Pool,Result", "P{},{}"), ("Well,Sample,Result,By", "A{0},P{0},{1},JS"), ("", "P{},{}")],
)
def test_an_analyte_or_a_unit_is_no_part_of_a_result(decode, positive, negative, options, layout):
    assert is_right(decode(signs(positive, negative, *layout), options))


def test_each_of_two_analytes_is_read_once_it_is_picked(decode):
    rows = [f"P{a},FluA,FluA {call(a)}" for a in POOLS] + [f"P{a},RSV,RSV Negative" for a in POOLS]
    assert is_right(decode(lines("Pool,Target,Result", rows), "--where Target=FluA"))
    decode(lines("Pool,Target,Result", rows), fails=True)


@pytest.mark.parametrize(
    ("positive", "negative", "options"),
    [
        ("Reactive", "Not reactive", ""),
        ("Virus detected", "No virus detected", ""),
        ("Detected", "IC not detected", ""),
        ("RSV detected", "FluA not detected", ""),
        ("30 copies/mL", "Not detected", "--ct-cutoff 37"),
        ("27.3 Ct", "45 Ct", "--positive-above 37"),
        ("38.1 repeat", "Undetermined", "--ct-cutoff 37"),
    ],
)
def test_words_that_change_a_result_are_never_dropped(decode, positive, negative, options):
    assert "r.csv, line" in decode(signs(positive, negative), options, fails=True)


@pytest.mark.parametrize("padding", ["-9", "-1", "-99.0"])
@pytest.mark.parametrize("heading", ["", "pool,Mem1,Mem2,Mem3,Mem4,Mem5"])
def test_a_negative_number_pads_a_short_list(decode, padding, heading):
    rows = (",".join(map(str, [f"P{a}", *own, padding, padding])) for a, own in POOLS.items())
    assert is_right(decode(design=lines(heading, rows)))


@pytest.mark.parametrize(
    ("form", "pool", "sample"),
    [
        ("09:01:{i:02},Samples,{x},Pools,{a},50", 5, 3),
        ("Transfer;Source;S{x};Destination;P{a};1;50;OK", 5, 3),
        ("{i}\tP{a}\tS{x}\t20.0\t1", 2, 3),
        ("{a},{x},1,50", 1, 2),
        ("S{x},P{a},50,tip {i}", 2, 1),
    ],
)
@pytest.mark.parametrize("title", ["", "Method = Pooling"])
def test_a_log_without_headings_is_read_by_column_numbers(decode, form, pool, sample, title):
    log = lines(title, (form.format(i=i, a=a, x=x) for i, (a, x) in enumerate(PAIRS)))
    assert is_right(decode(options=f"--pool-column {pool} --sample-column {sample}", design=log))


def test_column_numbers_cut_no_list_short(decode):
    options = "--pool-column 1 --sample-column 2"
    whole = lines("", (",".join(map(str, [a, *own])) for a, own in POOLS.items()))
    assert is_right(decode(options=options, design=whole))
    parts = lines("", (f"P{a},S{x},S{y}\nP{a},S{z}" for a, (x, y, z) in POOLS.items()))
    assert is_right(decode(options=options, design=parts))
