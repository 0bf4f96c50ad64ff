import csv
import json
import re
import shutil
import signal
import subprocess

import nbformat
import pytest

from gtlib.figures import runner
from gtlib.figures.catalogue import CATALOGUE


def words_and_numbers(path):
    words, numbers = [], []
    for text in re.split("[,\n]", path.read_text()):
        try:
            numbers.append(float(text))
        except ValueError:
            words.append(text)
    return words, numbers


@pytest.mark.parametrize("entry", CATALOGUE, ids=lambda entry: entry.stem)
def test_the_committed_figure_is_what_the_code_gives(cli, root, tmp_path, entry):
    fresh, committed = tmp_path / "figures", root / "figures"
    (tmp_path / "notebooks").symlink_to(root / "notebooks")  # for the gallery to link to
    cli("figures --only", entry.number, "--output", fresh)
    names = {path.name for path in fresh.glob("fig*")}
    assert names == {path.name for path in committed.glob(f"fig{entry.number}_*")}
    section = (fresh / "README.md").read_text("utf-8").partition("## ")[2]
    assert section in (committed / "README.md").read_text("utf-8")
    for path in fresh.glob("*.csv"):
        words, numbers = words_and_numbers(committed / path.name)
        # Another processor may round the last of the eight digits the other way.
        assert words_and_numbers(path) == (words, pytest.approx(numbers, rel=3e-7, abs=1e-12))


def test_own_noise_levels_give_the_same_bytes_in_any_home(cli, spawn, tmp_path):
    first, second, home = tmp_path / "a", tmp_path / "b", tmp_path / "home"
    (home / "kernels" / "python3").mkdir(parents=True)
    spec = {"argv": ["false"], "display_name": "broken", "language": "python"}
    (home / "kernels" / "python3" / "kernel.json").write_text(json.dumps(spec))
    (home / "matplotlibrc").write_text("lines.linewidth: 9\nsavefig.bbox: tight\nbackend: pdf\n")

    cli("figures --only 5 --noise 0.02 --output", first)
    hostile = {"JUPYTER_PATH": str(home), "MATPLOTLIBRC": str(home)}
    process = spawn("figures --only 5 --noise 0.02 --output", second, **hostile)
    assert process.wait() == 0, process.communicate()
    assert [p.read_bytes() for p in sorted(first.iterdir())] == [
        p.read_bytes() for p in sorted(second.iterdir())
    ]
    with (first / "fig5_z_channel.csv").open() as file:
        assert {row["q"] for row in csv.DictReader(file)} == {"0.0", "0.02"}
    cli("figures --only 1 --output", first)
    assert "`noise=[0.02]`" in (first / "README.md").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--only 99", "no figure 99"),
        ("--set noize=0.1", "'noize' is not a parameter"),
        ("--only 1 --noise 0.1", "'noise' is not a parameter"),
        ("--only 5 7 --noise 0.6", "family 'bsc'"),
        ("--set seed=high", "seed must be a number"),
    ],
)
def test_a_bad_option_is_refused_before_anything_runs(cli, tmp_path, options, message):
    assert message in cli("figures --output", tmp_path / "new", options, fails=True)
    assert not (tmp_path / "new").exists()


def test_another_readme_is_not_overwritten(cli, tmp_path):
    (tmp_path / "README.md").write_text("# Mine")
    assert "would be lost" in cli("figures --output", tmp_path, fails=True)


def test_a_failing_notebook_is_named_and_writes_nothing(cli, root, tmp_path, monkeypatch):
    shutil.copy(root / "notebooks" / "01_channel.ipynb", path := tmp_path / "01_channel.ipynb")
    book = nbformat.read(path, as_version=4)
    book.cells.append(nbformat.v4.new_code_cell("1 / 0"))  # after the figure is saved
    nbformat.write(book, path)
    monkeypatch.setattr(runner, "NOTEBOOKS", tmp_path)
    error = cli("figures --only 1 --output", tmp_path / "out", fails=True)
    assert "01_channel.ipynb, code cell 4: ZeroDivisionError" in error
    assert not list((tmp_path / "out").iterdir())


def test_an_interrupted_run_leaves_only_whole_figures(spawn, tmp_path):
    process = spawn("figures --only 1 11 --set trials=100000000 --output", tmp_path)
    assert "fig1_channel" in process.stderr.readline()
    with pytest.raises(subprocess.TimeoutExpired):
        process.wait(timeout=4)
    process.send_signal(signal.SIGINT)
    assert "interrupted in 08_designs_simulated.ipynb" in process.communicate(timeout=60)[1]
    assert {p.name for p in tmp_path.iterdir()} == {
        "README.md",
        "fig1_channel.pdf",
        "fig1_channel.png",
    }
