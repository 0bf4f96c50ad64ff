"""A weak positive can hide in all its pools at once, and must not be cleared without a word."""

import pytest
from nine_samples import lines, pairs
from workbooks import alone, edit, planned, results

from gtlib import decode_workbook

OPTIONS = "--sensitivity 0.98 --specificity 0.99 --prevalence 0.02"
NONE = "Undetermined"


@pytest.mark.parametrize(
    ("cts", "retest"),
    [
        ([38.6, NONE, NONE, NONE, 39.1, NONE], "S2"),
        ([33.0, NONE, NONE, NONE, 38.0, NONE], "S2"),
        ([38.6, 45, 45, 45, 39.1, 45], "S2"),  # this lab writes 45 for no signal
        ([38.6, 0, 0, 0, 39.1, 0], "S2"),
        ([38.6, NONE, NONE, NONE, NONE, NONE], None),
        ([40, 40, 40, 40, 40, NONE], None),
        ([38.6, 39.5, 40, 38.2, 39.1, 41.7], None),  # every pool has some late signal
    ],
)
def test_a_sample_whose_pools_all_amplified_is_retest(cli, tmp_path, cts, retest):
    (design := tmp_path / "d.csv").write_text(pairs())
    rows = (f"P{a},{ct}" for a, ct in enumerate(cts, start=1))
    (export := tmp_path / "r.csv").write_text(lines("pool,Ct", rows))
    book = tmp_path / "understood.xlsx"
    report = cli("decode", design, export, OPTIONS, "--ct-cutoff 38 --workbook", book)
    assert ("all its pools amplified, some after the cutoff" in report) == bool(retest)
    screen = decode_workbook(book)
    assert screen.calls == ["retest" if x == retest else "negative" for x in screen.samples]
    for answer in (39.5, 37.5):  # late alone, and then as often positive as negative
        again = decode_workbook(edit(book, alone(("S2", answer))), prevalence=0.001)
        if retest and cts[0] > 38:
            assert again.calls == screen.calls
            assert again.reasons[1].startswith("amplified in every test, even alone")
    assert decode_workbook(edit(book, alone(("S2", cts[1])))).calls == ["negative"] * 9


@pytest.mark.parametrize(
    ("cts", "listed"),
    [
        ([38.6, 39, NONE, NONE, NONE, NONE], "P1 (38.6), P2 (39)"),
        ([38.6, 45, 45, 45, 45, 45], "P1 (38.6)"),
        ([38.6, NONE, NONE, NONE, 39.1, NONE], None),  # the retest S2 explains both
        ([38.6, 39.5, 40, 38.2, 39.1, 41.7], None),
        ([45] * 6, None),
    ],
)
def test_late_pools_that_no_sample_explains_are_listed(tmp_path, cts, listed):
    report = decode_workbook(planned(tmp_path, results(*cts)), ct_cutoff=38).report()
    assert ("A weak sample may be behind them" in report) == bool(listed)
    assert not listed or (f"retest sample: {listed}. " in report and "9 negative" in report)


def test_one_late_replicate_shows_that_a_pool_amplified(cli, tmp_path):
    (design := tmp_path / "d.csv").write_text(pairs())
    rows = [f"P{a},{NONE}" for a in range(1, 7)] + ["P1,38.6", "P5,39.1"]
    (export := tmp_path / "r.csv").write_text(lines("pool,Ct", rows))
    book = tmp_path / "understood.xlsx"
    assert "retest    S2" in cli(
        "decode", design, export, OPTIONS, "--ct-cutoff 38 --workbook", book
    )
    assert "retest    S2" in cli("decode", book)


@pytest.mark.parametrize(
    ("signs", "settings", "odds", "call"),
    [
        ("+", {}, 2 / 98 * 98, "retest"),
        ("++", {}, 2 / 98 * 98**2, "positive"),
        ("+-+", {}, 2 / 98 * 98**2 * 2 / 99, "retest"),
        ("+", {"specificity": 0.7}, 2 / 98 * 98 / 30, "retest"),  # below 0.1, yet not negative
        ("++", {"sensitivity": 1}, 2 / 98 * 100**2, "positive"),
    ],
)
def test_its_tests_alone_set_a_floor_under_a_samples_probability(
    tmp_path, signs, settings, odds, call
):
    path = planned(tmp_path, results(*"------"), alone(*(("S9", sign) for sign in signs)))
    screen = decode_workbook(path, prevalence=0.02, **settings)
    assert screen.probabilities[8] == pytest.approx(odds / (1 + odds))
    assert screen.calls == ["negative"] * 8 + [call]
    assert screen.reasons[8].startswith("positive alone") == (call == "retest")


def test_a_sample_that_is_as_often_negative_alone_gets_no_floor(tmp_path):
    path = planned(tmp_path, results(*"+---+-"), alone(("S9", "+"), ("S9", "-")))
    screen = decode_workbook(path)
    assert (screen.calls[8], screen.probabilities[8] < 0.001) == ("negative", True)
    assert "sample S9 is positive, but its other tests outweigh that" in screen.report()
