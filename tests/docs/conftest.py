import doctest
import shutil

import matplotlib.pyplot as plt
import pytest


@pytest.fixture
def scratch(root, tmp_path, monkeypatch):
    """Work in a folder that has nothing but the example files, where a clone has them."""
    shutil.copytree(root / "notebooks" / "example", tmp_path / "notebooks" / "example")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run_example(scratch):
    def run(example):
        example.globs["__name__"] = "__main__"
        report = []
        result = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
        plt.close("all")
        assert result.attempted > result.failed == 0, "".join(report)

    return run
