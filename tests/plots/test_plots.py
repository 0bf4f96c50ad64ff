"""What a figure says must follow its parameters."""

import re

import matplotlib.pyplot as plt
import pytest

import gtlib
from gtlib import plots, studies, tails


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def legend_looks(noise):
    rows = studies.rate_curves(["z"], noise, algorithms=["dd", "comp"])
    legend = plots.comparison_figure(rows, "algorithm").legends[0]
    lines = zip(legend.texts, legend.legend_handles, strict=True)
    return {t.get_text(): (line.get_color(), line.get_marker()) for t, line in lines}


def test_a_noise_level_looks_the_same_in_any_company():
    many, few = legend_looks([0.001, 0.01, 0.03, 0.2]), legend_looks([0.01, 0.2])
    assert few.items() <= many.items()
    assert len({look for label, look in many.items() if label.startswith("noise")}) == 5


def test_the_title_does_not_round_the_target():
    rows = studies.tests_needed(8, 1, [], 0.995, trials=1000, seed=0)
    assert min(row["low"] for row in rows) >= 0.995
    assert "99.5% or more" in plots.tests_needed_figure(rows, 0.995).axes[0].get_title()


@pytest.mark.parametrize(
    ("pq", "notes"),
    [((0.5, 0.46), ["some", "some", "all"]), ((0.05, 0.05), []), ((0, 0.1), ["it"])],
)
def test_a_panel_that_lacks_guesses_says_so(pq, notes):
    rows = studies.wrong_guesses(100, 4, gtlib.Channel(*pq), 1, [0.5, 1], trials=2, seed=0)
    figure = plots.guesses_figure(rows, [0.5, 1])
    assert re.findall(r"\((\w+)", " ".join(ax.get_title() for ax in figure.axes)) == notes


@pytest.mark.parametrize("m", [200, 260, 330])
def test_the_tuned_whole_numbers_are_near_the_best_by_exact_means(m):
    channel = gtlib.Channel(0.05, 0.05)

    def errors(delta, negatives):
        e = gtlib.Experiment(1000, 10, m, delta, channel, gtlib.COMP(negatives))
        return sum(gtlib.expected_errors(e))

    least = min(errors(delta, t) for delta in range(6, 30) for t in range(1, 7))
    assert errors(*tails.best_whole_numbers(1000, 10, m, channel, "comp")[:2]) < 1.05 * least
