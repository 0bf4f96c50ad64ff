"""What `plots.save` writes depends on a figure's numbers only as far as the CSV shows them."""

import matplotlib.pyplot as plt
import numpy as np

from gtlib import plots


def test_the_last_bit_of_a_straight_curve_changes_no_file(tmp_path):
    xs, saved = np.arange(100) / 100, []
    for seed in range(2):
        ys = (1 - xs) / 3 * (1 + 1e-15 * np.random.default_rng(seed).normal(size=100))
        figure, ax = plt.subplots()
        ax.plot(xs, ys)
        ax.fill_between(xs, ys / 2, ys / 3, edgecolor="black")
        ax.set_ylim(0, None)
        plots.save(figure, tmp_path / "line", [{"y": y} for y in ys])
        plt.close(figure)
        saved.append({path.name: path.read_bytes() for path in tmp_path.iterdir()})
    assert len(saved[0]) == 3
    assert saved[0] == saved[1]


def test_a_close_up_keeps_its_digits(tmp_path):
    figure, ax = plt.subplots()
    (line,) = ax.plot([0, 1], [1 + 1e-9, 1 + 2e-9])
    plots.save(figure, tmp_path / "close")
    plt.close(figure)
    assert list(line.get_ydata()) == [1 + 1e-9, 1 + 2e-9]
