import pytest

import gtlib
from gtlib.explorer import Explorer
from gtlib.report import success_text


def test_controls_change_the_numbers_and_the_button_simulates():
    explorer = Explorer(0.95, 0.99, 1000, 10)
    before = explorer.picture.value
    explorer.specificity.value = 0.95
    assert explorer.picture.value != before
    assert "DD        295" in explorer.numbers.value
    explorer.button.click()
    tally = gtlib.simulate(gtlib.Experiment.from_bound(1000, 10, gtlib.Channel(0.05, 0.05)), 2000)
    assert success_text(tally) in explorer.simulated.value


@pytest.mark.parametrize(
    ("control", "value", "words"),
    [("sensitivity", 0.01, "more than 1"), ("k", 1e6, "k must"), ("n", 2.5, "n must")],
)
def test_an_impossible_setting_gives_a_sentence(control, value, words):
    explorer = Explorer()
    widget, numbers = getattr(explorer, control), explorer.numbers.value
    old, widget.value = widget.value, value
    assert words in explorer.numbers.value
    assert explorer.button.disabled
    widget.value = old
    assert (explorer.numbers.value, explorer.button.disabled) == (numbers, False)


def test_a_point_too_large_to_simulate_gives_a_sentence():
    explorer = Explorer(n=10**12, k=10**8)
    explorer.button.click()
    assert "too large" in explorer.simulated.value
