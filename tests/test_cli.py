import pytest

import gtlib

ASSAY = "--p 0.05 --q 0.05"


def test_bound(cli):
    out = cli("bound --theta 0.5 --sensitivity 0.8 --specificity 0.99")
    assert out == cli("bound --theta 0.5 --p 0.01 --q 0.2")
    figures = dict(line.split()[:2] for line in out.splitlines()[2:5])
    converse = f"{gtlib.converse(gtlib.Channel(0.01, 0.2)):.6g}"
    assert figures == {"COMP": "21.9875", "DD": "14.9543", "converse": converse}


def test_simulate_runs_every_combination(cli):
    out = cli("simulate --n 1e3 --k 10 --m 250 300 --delta 16 --negatives 4 --positives 3 4", ASSAY)
    e = gtlib.Experiment(1000, 10, 300, 16, gtlib.Channel(0.05, 0.05), gtlib.DD(4, 4))
    rows = [line.split() for line in out.splitlines()[1:]]
    assert [(row[2], row[5]) for row in rows] == [
        ("250", "3"),
        ("250", "4"),
        ("300", "3"),
        ("300", "4"),
    ]
    assert int(rows[-1][7]) == gtlib.simulate(e, 1000).successes


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "command"),
        ("bound --theta 0.3 --p 0.95 --q 0.99", "error rates"),
        ("bound --theta 0.3 --p 0.1", "--sensitivity --q"),
        ("bound --theta 0.3 --p 0.1 --specificity 0.9 --q 0", "not allowed with"),
        (f"bound --theta 3 {ASSAY}", "theta"),
        (f"simulate --n 10.5 --k 2 {ASSAY}", "whole number"),
        (f"simulate --n 100 --k 2 --algorithm comp --positives 2 {ASSAY}", "does not apply"),
        (f"simulate --n 1e12 --theta 0.9 {ASSAY}", "too large"),
        (f"plan --n 100 --k 2 --output missing/d.csv {ASSAY}", "no folder"),
        (f"decode missing.csv missing.csv --prevalence 0.1 {ASSAY}", "missing.csv: No such file"),
    ],
)
def test_a_mistake_is_one_line(cli, command, message):
    assert message in cli(command, fails=True)
