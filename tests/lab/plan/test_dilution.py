"""Plans that allow for dilution, against every case that a small screen can have."""

import math
import re
from functools import partial
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from gtlib import BP, Channel, Experiment, plan_screen
from gtlib.graph import Graph
from gtlib.lab.decode.calls import call_samples
from gtlib.lab.plan import forecast, rivals
from gtlib.lab.plan.ct_values import read_ct_values
from gtlib.lab.plan.dilution import Dilution
from gtlib.lab.workbook import Assay, read_workbook
from gtlib.planning.work import Work
from gtlib.simulation.task import Task

CHANNEL, CTS = Channel(0.03, 0.1), [25.0, 35.7, 36.6]
PLAN = "plan --n 20 --prevalence 0.02 --sensitivity 0.9 --specificity 0.97 --trials 2000"
plan_small = partial(plan_screen, 20, 0.02, CHANNEL, trials=2000)


def flat(text):
    return " ".join(text.split())


def every_case(design, prevalence, cts, channel):
    """Who is infected, how likely that case is, and each pool's chance of a positive result."""
    cases = np.array(list(product([math.inf, *cts], repeat=design.shape[1])))
    infected = cases < math.inf
    chance = np.where(infected, prevalence / len(cts), 1 - prevalence).prod(axis=1)
    with np.errstate(divide="ignore"):
        pool_cts = np.log2(design.sum(axis=1)) - np.log2(2**-cases @ design.T)
    return infected, chance, np.where(pool_cts < 37, 1 - channel.q, channel.p)


def likelihoods(positive, outcomes):
    return np.where(outcomes, positive[:, None], 1 - positive[:, None]).prod(axis=2)


@pytest.mark.parametrize("exact", [True, False])
def test_the_forecast_is_that_of_every_case_and_outcome(exact, monkeypatch):
    # The design has no cycle, so BP gives the true posterior too.
    design = np.array([[1, 1, 1, 0, 0], [0, 0, 1, 1, 1], *np.eye(5, dtype=int)[[0, 1, 3]]])
    outcomes = np.array(list(product([False, True], repeat=5)))
    infected, chance, positive = every_case(design, 0.3, [0], CHANNEL)  # the decoder's model
    joint = chance[:, None] * likelihoods(positive, outcomes)
    posterior = joint.T @ infected / joint.sum(axis=0)[:, None]
    calls = call_samples(Graph.of(design), outcomes, posterior)[:3]
    infected, chance, positive = every_case(design, 0.3, CTS, CHANNEL)
    joint = chance[:, None] * likelihoods(positive, outcomes)
    expected = [(joint.T @ who * call).sum() for who in (infected, ~infected) for call in calls]
    expected.append(joint[(infected[:, None] == (posterior > 0.5)).all(axis=2)].sum())

    monkeypatch.setattr(forecast.few_tests, "is_cheap", lambda _: exact)
    experiment = Experiment.on(design, CHANNEL, BP(CHANNEL, 0.3), prevalence=0.3)
    task, draw = Task.checked(experiment, 0, "auto"), Dilution.checked(CTS, 37, CHANNEL).screens
    with Work(1, False) as one, Work(3, False) as three:
        found, again = (forecast.forecast(task, 200_000, work, draw) for work in (one, three))
    assert found == again
    assert found.exact == exact
    counts = np.array([*found.infected, *found.healthy, found.recovered])
    assert counts / found.screens == pytest.approx(expected, abs=0.008)


@settings(max_examples=30)
@given(
    st.integers(2, 7),
    st.sampled_from([1e-6, 0.05, 0.3]),
    st.sampled_from([CHANNEL, Channel(0.2, 0), Channel(0, 0.3)]),
    st.lists(st.sampled_from([20, 34.9, 35.7, 36.3, 36.9]), min_size=1, max_size=3),
    st.integers(2, 7),
)
def test_dorfman_is_that_of_every_case(n, prevalence, channel, cts, cap):
    hidden = partial(Dilution.checked(cts, 37, channel).chances_hidden, seed=0)
    scheme = rivals.dorfman(n, prevalence, channel, cap, hidden)
    assert scheme.pool_sizes == rivals.dorfman(n, prevalence, channel, cap).pool_sizes
    splits = (list(map(len, np.array_split(range(n), pools))) for pools in range(1, n))
    tests, found, spared, success = 0, 0, 0, 1
    for size in next(s for s in splits if (min(s), max(s)) == scheme.pool_sizes):
        infected, chance, opened = every_case(np.ones((1, size)), prevalence, cts, channel)
        opened, alone = opened[:, 0] ** (size > 1), np.where(infected, 1 - channel.q, channel.p)
        tests += 1 + (size > 1) * size * chance @ opened
        found += chance @ (opened[:, None] * alone * infected).sum(axis=1) / prevalence
        spared += chance @ ((1 - opened[:, None] * alone) * ~infected).sum(axis=1)
        right = np.where(infected, alone, 1 - alone).prod(axis=1)
        success *= chance @ (opened * right + (1 - opened) * ~infected.any(axis=1))
    expected = (tests, found / n, spared / (n * (1 - prevalence)), success)
    assert scheme[2:] == pytest.approx(expected, rel=2e-3)


@given(st.lists(st.integers(280, 372), min_size=1, max_size=60))
def test_the_largest_pool_is_the_last_that_keeps_95_percent(tenths):
    dilution = Dilution.checked([ct / 10 for ct in tenths], 37.3, CHANNEL)
    # Ct + log2(size) < cutoff in whole numbers, so that ties are exact.
    kept = {size: sum(size**10 < 2 ** (373 - ct) for ct in tenths) for size in range(1, 700)}
    assert dilution.share_showing(list(kept)) * len(tenths) == pytest.approx(list(kept.values()))
    assert dilution.largest_pool == max(s for s in kept if 20 * kept[s] >= 19 * len(tenths))


def test_strong_samples_change_nothing():
    plain, strong = plan_small(), plan_small(ct_values=[12, 20], ct_cutoff=37)
    assert (strong.tally, strong.calls) == (plain.tally, plain.calls)
    assert "Even a pool of all the samples keeps 95%" in flat(strong.report())


def test_without_values_a_win_over_smaller_pools_names_its_condition(cli):
    found = plan_small()
    size, report = found.design.sum(axis=1).max(), flat(found.report())
    assert f"a pool of {size} costs {math.log2(size):.1f} cycles" in report
    assert re.search(r"but misses [^,]*, against [^,]*, provided that dilution hides no", report)
    assert "cycles" not in plan_small(max_pool_size=1).report()
    out = flat(cli("plan --n 64 --k 1 --p 0 --q 0 --max-pool-size 8 --trials 400"))
    assert "4.8 on average" in out
    assert "no dilution. In PCR, a pool of 5 costs 2.3 cycles" in out


def test_the_command_reports_the_loss_and_stores_the_cutoff(cli, tmp_path):
    (tmp_path / "ct.csv").write_text("Ct\n35.7\n25\n36.6\n")
    files = ("--ct-values", tmp_path / "ct.csv", "--workbook", tmp_path / "screen.xlsx")
    out = cli(PLAN, "--ct-cutoff 37", *files)
    found = plan_small(ct_values=CTS, ct_cutoff=37)
    assert found.report() in out
    rate = found.calls.recovered / found.calls.screens
    assert f"misses that target: exact recovery is {rate:.1%}" in flat(out)
    assert re.search(rf"^exact recovery +{rate:.1%}", out, re.M)
    assert "33.3% would still show" in flat(out)
    assert "give --max-pool-size 1" in flat(out)
    assert "provided that" not in flat(out)
    assert read_workbook(tmp_path / "screen.xlsx", Assay())[1].ct_cutoff == 37


@pytest.mark.parametrize(
    "text",
    [
        "25\n35.7\n",
        "\ufeffCq\r\n25.00\r\n\r\n35.70\r\n",
        "Sample ID,Ct value\n17,25\n18,35.7",
        "Date;N gene Ct;Name\n1.2.2026;25,0;a\n2.2.2026;35,7;b",
    ],
)
def test_ordinary_files(tmp_path, text):
    (tmp_path / "ct.csv").write_text(text, encoding="utf-8")
    assert read_ct_values(tmp_path / "ct.csv", 37) == [25, 35.7]


def test_a_spreadsheet(tmp_path):
    book = Workbook()
    for row in [("sample", "Ct"), (17, 25), (18, 35.7)]:
        book.active.append(row)
    book.save(tmp_path / "ct.xlsx")
    assert read_ct_values(tmp_path / "ct.xlsx", 37) == [25, 35.7]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Ct", "no Ct values"),
        ("Ct\n25\nUndetermined", "line 3: 'Undetermined' is not the Ct"),
        ("25\n0", "line 2: '0' is not the Ct"),
        ("25\nnan", "'nan' is not the Ct"),
        ("25\n37", "line 2: 37 is not below --ct-cutoff 37"),
        ("viral load\n25", "line 1: 'viral load' is not the Ct"),
        ("sample,Ct\na,25\nb,", "line 3: '' is not the Ct"),
        ("2,25\n3,30", "or a column headed Ct"),
        ("sample,Ct\na,25,5\nb,30,1", "with a decimal point"),
        ("sample,target,Ct\na,N,25\na,RNase P,28", "'target' leaves in doubt"),
        ("Ct N,Ct E\n25,26", "'Ct E' leaves in doubt"),
        ("sample,IC Ct\na,25", "'IC Ct' leaves in doubt"),
    ],
)
def test_a_file_in_doubt_is_refused(cli, tmp_path, text, message):
    (tmp_path / "ct.csv").write_text(text)
    assert message in cli(PLAN, "--ct-cutoff 37 --ct-values", tmp_path / "ct.csv", fails=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--prevalence 0.02 --ct-values ct.csv", "needs --ct-cutoff"),
        ("--prevalence 0.02 --ct-cutoff 37", "needs --ct-values"),
        ("--prevalence 0.02 --ct-values ct.csv --ct-cutoff nan", "ct_cutoff must"),
        ("--prevalence 0.02 --ct-values ct.csv --ct-cutoff 37 --output ct.csv", "overwrite an"),
        ("--prevalence 0.02 --ct-values ct.csv --ct-cutoff 37", "a sensitivity below 1"),
        ("--k 2 --ct-values ct.csv --ct-cutoff 37", "needs --prevalence"),
    ],
)
def test_bad_options(cli, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ct.csv").write_text("25\n30")
    assert message in cli("plan --n 20 --p 0 --q 0", options, fails=True)


@pytest.mark.parametrize("values", [None, [], 25, "ct.csv", [[25]], [25, 37], [math.nan], ["25"]])
def test_bad_values(values):
    with pytest.raises((ValueError, TypeError), match="ct_values must"):
        plan_small(ct_values=values, ct_cutoff=37)
