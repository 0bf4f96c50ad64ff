"""`gtlib bound` with --n and --k."""

import math

import pytest

from gtlib import Channel, Experiment, bound


def column(out, index):
    """A column of the table, by method."""
    rows = [line.replace(",", "").split() for line in out.splitlines()[2:7]]
    return {row[0]: float(row[index]) for row in rows}


@pytest.mark.parametrize(
    ("design", "limit"),
    [
        ("constant-column", 1 / math.log(2) ** 2),
        ("bernoulli", math.e),
    ],
)
def test_the_tests_without_noise_have_closed_forms(cli, design, limit):
    tests = column(cli(f"bound --n 1e6 --k 1000 --p 0 --q 0 --design {design}"), 1)
    constants = {"COMP": 2 * limit, "DD": limit, "clean-up": limit, "limit": limit}
    constants["converse"] = 1 / math.log(2)
    assert tests == {name: math.ceil(c * 1000 * math.log(1000)) for name, c in constants.items()}


@pytest.mark.parametrize("k", [1, 30])
def test_the_tests_are_those_of_from_bound(cli, k):
    tests = column(cli(f"bound --n 10000 --k {k} --sensitivity 0.9 --specificity 0.98"), 1)
    for name, algorithm in {"COMP": "comp", "DD": "dd", "clean-up": "cleanup"}.items():
        assert tests[name] == Experiment.from_bound(10**4, k, Channel(0.02, 0.1), algorithm).m
    assert tests["converse"] <= tests["limit"] <= tests["clean-up"] < tests["DD"]


def test_a_fixed_density_moves_the_decoders_but_not_the_limit(cli):
    free, fixed = (
        column(cli(f"bound --n 1e4 --k 100 --p 0 --q 0.1 {d}"), 2) for d in ("", "--d 2")
    )
    assert fixed["limit"] == free["limit"]
    expected = bound(0.5, Channel(0, 0.1), "cleanup", d=2).c
    assert free["clean-up"] < fixed["clean-up"] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "--theta --n is required"),
        ("--n 100", "both --n and --k"),
        ("--theta 0.5 --k 10", "both --n and --k"),
        ("--theta 0.5 --n 100 --k 10", "not allowed with"),
        ("--n 100 --k 100", "k must be a whole number, from 1 to 99"),
        ("--n 1e400 --k 100", "n must be a whole number"),
    ],
)
def test_a_mistake_is_one_line(cli, options, message):
    assert message in cli(f"bound {options} --p 0.1 --q 0.1", fails=True)
