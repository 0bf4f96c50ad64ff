"""The runner's kernel, with what other systems and other versions of Jupyter would give it."""

import asyncio
from types import SimpleNamespace

import nbformat
import pytest
from jupyter_client.provisioning import LocalProvisioner
from jupyter_core import utils
from nbformat.v4 import new_code_cell, new_notebook

from gtlib.figures import runner


@pytest.fixture
def printed(tmp_path):
    """Run a notebook of one cell, and return its output."""

    def run():
        book = new_notebook(cells=[new_code_cell("print(6 * 7)")])
        book.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
        nbformat.write(book, tmp_path / "one.ipynb")
        runner.refresh(tmp_path / "one.ipynb")
        return nbformat.read(tmp_path / "one.ipynb", as_version=4).cells[0].outputs[0].text

    return run


def test_on_windows_jupyter_core_is_asked_for_a_selector_loop(printed, monkeypatch):
    loops = []

    class SelectorPolicy:
        def new_event_loop(self):
            loops.append(asyncio.SelectorEventLoop())
            return loops[-1]

    windows = SimpleNamespace(**vars(utils.sys) | {"platform": "win32"})
    monkeypatch.setattr(utils, "sys", windows)
    monkeypatch.setattr(asyncio, "WindowsSelectorEventLoopPolicy", SelectorPolicy, raising=False)
    assert printed() == "42\n"
    assert len(loops) == 1


def test_a_provisioner_need_not_know_its_process_group(printed, monkeypatch):
    async def kill(self, restart=False):
        self.process.kill()

    async def send_signal(self, signum):
        self.process.send_signal(signum)

    def missing(self):
        raise AttributeError("pgid")

    monkeypatch.setattr(LocalProvisioner, "pgid", property(missing, lambda *_: None))
    monkeypatch.setattr(LocalProvisioner, "kill", kill)
    monkeypatch.setattr(LocalProvisioner, "send_signal", send_signal)
    assert printed() == "42\n"
