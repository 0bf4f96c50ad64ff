"""From a list of names to a workbook, and from its results back to those names."""

import re

import pytest
from openpyxl import load_workbook

import gtlib
from gtlib.lab.workbook import Assay, read_workbook

ASSAY = "--sensitivity 0.95 --specificity 0.99 --trials 2000"
PLAN = f"plan --prevalence 0.02 {ASSAY}"
NAMES = [f"{20 - x:03}" for x in range(20)]


@pytest.fixture(autouse=True)
def names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "names.txt").write_text("\n".join(NAMES))
    return tmp_path / "names.txt"


@pytest.fixture
def no_search(monkeypatch):
    def forbid():
        for planner in ("plan", "plan_screen"):
            monkeypatch.delattr(f"gtlib.cli.plan.{planner}")

    return forbid


def run_the_screen(infected):
    book = load_workbook("screen.xlsx")
    positive = {pool for pool, _, sample, *_ in book["Pools"].values if sample in infected}
    for pool, _, result, *_ in book["Results"].iter_rows(min_row=2):
        result.value = "positive" if pool.value in positive else "negative"
    book.save("screen.xlsx")


def test_the_workbook_holds_the_plan_and_decodes_to_the_names(cli):
    out = cli(PLAN, "--samples names.txt --workbook screen.xlsx --output design.csv")
    record, assay = read_workbook("screen.xlsx", Assay())
    planned = gtlib.plan_screen(20, 0.02, gtlib.Channel(0.01, 0.05), trials=2000)
    assert planned.report() in out
    assert "S1 to S20 stand for the names" in out
    assert (record.samples, assay) == (NAMES, Assay(0.95, 0.99, 0.02))
    rows = [record.pools.index(f"P{a + 1}") for a in range(len(record.pools))]
    assert (record.matrix[rows] != planned.design).nnz == 0
    assert (gtlib.read_design("design.csv").matrix != planned.design).nnz == 0
    run_the_screen({"007"})
    assert re.findall(r"^  positive +(\S+)", cli("decode screen.xlsx"), re.M) == ["007"]


def test_a_count_stands_in_for_the_names_and_for_the_prevalence(cli):
    cli("plan --n 50 --k 2 --workbook screen.xlsx", ASSAY)
    record, assay = read_workbook("screen.xlsx", Assay())
    assert (record.samples[::49], assay.prevalence) == (["S1", "S50"], 0.04)


@pytest.mark.parametrize(
    ("option", "cause"), [("--workbook", "holds results"), ("--output", "is a screen workbook")]
)
@pytest.mark.parametrize("infected", ["--prevalence 0.02", "--k 1"])
def test_results_are_never_planned_over(cli, tmp_path, no_search, option, cause, infected):
    for _ in range(2):  # an unused workbook may be replaced
        cli(PLAN, "--samples names.txt --workbook screen.xlsx")
    run_the_screen({"007"})
    before = (tmp_path / "screen.xlsx").read_bytes()
    no_search()
    error = cli("plan --n 20", infected, ASSAY, option, "screen.xlsx", fails=True)
    assert f"will not write over screen.xlsx: it {cause}" in error
    assert (tmp_path / "screen.xlsx").read_bytes() == before


@pytest.mark.parametrize(
    ("options", "text", "message"),
    [
        ("", "", "give --samples, a file of names, or --n"),
        ("--samples missing.txt", "", "missing.txt: No such file"),
        ("--samples names.txt --n 3", "a1\na2", "--n is 3, but names.txt names 2"),
        ("--samples names.txt", "a1, a2, a3", "only one sample"),
        ("--samples names.txt --output names.txt", "a1\na2", "overwrite an input"),
        ("--samples names.txt --output d.csv", "S1\nS3\nS2", "would call your S3 S2"),
        ("--n 9 --workbook s.xlsx --output ./s.xlsx", "", "give two files"),
        ("--n 9 --workbook s.csv", "", "must end in .xlsx"),
        ("--n 9 --workbook missing/s.xlsx", "", "no folder"),
        ("--n 1e6 --workbook s.xlsx", "", "at most 250,000 transfers"),
    ],
)
def test_mistakes_are_refused_before_the_search(cli, names, no_search, options, text, message):
    names.write_text(text)
    no_search()
    assert message in cli(PLAN, options, fails=True)
    assert list(names.parent.iterdir()) == [names]
