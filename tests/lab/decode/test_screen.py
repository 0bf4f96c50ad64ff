import csv
import dataclasses
import pickle
import shutil

import numpy as np
import pytest

import gtlib
from gtlib.lab.decode.posterior import sampling
from gtlib.lab.decode.screen import Screen

CHANNEL = gtlib.Channel(0.01, 0.01)


@pytest.fixture
def decode(tmp_path):
    """Decode a screen in which samples 1, 2 and 3 are infected: its report, file and Screen."""

    def run(n, m, delta):
        matrix = gtlib.constant_column(n, m, delta, 0).toarray()
        np.savetxt(tmp_path / "d", matrix, "%d")
        np.savetxt(tmp_path / "r", matrix[:, :3].any(axis=1), "%d")
        results = gtlib.read_results(tmp_path / "r")
        design = gtlib.read_design(tmp_path / "d", "pools-by-samples")
        screen = gtlib.decode_screen(design, results, CHANNEL, 3 / n)
        screen.write(tmp_path / "calls.csv")
        with (tmp_path / "calls.csv").open() as file:
            written = np.array([float(row["probability"]) for row in csv.DictReader(file)])
        return " ".join(screen.report().split()), written, screen

    return run


@pytest.mark.parametrize(
    ("size", "method", "shown", "within"),
    [
        ((12, 40, 8), "exact sum", ">0.999", 1e-6),
        ((96, 60, 8), "sampling", ">0.99", 0.005),
        ((1600, 120, 12), "belief propagation", ">0.99", 0.005),
    ],
)
def test_the_method_is_named_and_rounding_claims_no_certainty(decode, size, method, shown, within):
    report, written, screen = decode(*size)
    assert screen.method == method
    assert f"Probabilities by {'an ' * (method == 'exact sum')}{method}" in report
    assert f"positive 1 {shown} " in report
    assert written == pytest.approx(screen.probabilities, abs=within)
    assert 0 < written.min() < written.max() < 1


def test_unsettled_samples_are_retest_and_get_no_number(decode, monkeypatch):
    monkeypatch.setattr(sampling, "WORK", 0)
    report, written, screen = decode(96, 60, 8)
    assert screen.calls == ["retest"] * 96
    assert "Sampling did not settle 96 of the 96 samples" in report
    assert "retest 1 ? not settled" in report
    assert np.isnan(written).all()


def test_a_screen_can_be_made_from_its_first_nine_fields(decode):
    screen = decode(12, 40, 8)[2]
    names = [
        "samples",
        "probabilities",
        "calls",
        "reasons",
        "matrix",
        "pools",
        "outcomes",
        "contradicting",
        "notes",
    ]
    assert [field.name for field in dataclasses.fields(Screen)][:9] == names
    assert "3 positive" in Screen(*(getattr(screen, name) for name in names)).report()


def test_a_pickle_without_the_later_fields_still_works(decode, tmp_path):
    screen = decode(12, 40, 8)[2]
    report = screen.report()
    del vars(screen)["fits"], vars(screen)["_sources"]
    screen = pickle.loads(pickle.dumps(screen))
    screen.write(tmp_path / "again.csv")
    assert (screen.fits, screen.report()) == (True, report)


@pytest.mark.parametrize("wrong", ["design.csv", np.eye(2)])
def test_a_wrong_argument_is_named(root, wrong):
    example = root / "notebooks" / "example"
    design = gtlib.read_design(example / "design.csv")
    results = gtlib.read_results(example / "results.csv")
    with pytest.raises(TypeError, match=r"design must be what gtlib\.read_design returns, got"):
        gtlib.decode_screen(wrong, results, CHANNEL, 0.05)
    with pytest.raises(TypeError, match=r"results must be what gtlib\.read_results returns, got"):
        gtlib.decode_screen(design, wrong, CHANNEL, 0.05)


@pytest.fixture
def at_home(root, tmp_path, monkeypatch):
    """The example's files in the home folder, which is also the current one."""
    shutil.copytree(root / "notebooks" / "example", tmp_path, dirs_exist_ok=True)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", ["design.csv", "results.csv"])
def test_a_screen_never_replaces_a_file_that_it_was_read_from(at_home, monkeypatch, name):
    files = gtlib.read_design("design.csv"), gtlib.read_results("results.csv")
    before = (at_home / name).read_bytes()
    (at_home / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    (at_home / "elsewhere/soft.csv").symlink_to(at_home / name)
    (at_home / "elsewhere/hard.csv").hardlink_to(at_home / name)
    screen = gtlib.decode_screen(*files, CHANNEL, 0.05)
    for spelling in (at_home / name, f"../{name}", f"~/{name}", "soft.csv", "hard.csv"):
        with pytest.raises(ValueError, match="this screen was read from it"):
            screen.write(spelling)
    assert (at_home / name).read_bytes() == before
    screen.write(name)  # another file of the same name
    assert (at_home / "elsewhere" / name).read_text().startswith("sample,probability,call")


def test_paths_may_start_at_the_home_folder(at_home, cli):
    files = gtlib.read_design("~/design.csv"), gtlib.read_results("~/results.csv")
    gtlib.decode_screen(*files, CHANNEL, 0.05).write("~/first.csv")
    gtlib.decode_workbook("~/screen.xlsx").write("~/~$second.csv")
    cli("decode ~/screen.xlsx --output=~/third.csv")
    assert (at_home / "first.csv").exists()
    assert (at_home / "~$second.csv").read_text() == (at_home / "third.csv").read_text()
