"""Find a file that a notebook's reader names as JupyterLab's file browser shows it."""

import json
from contextlib import suppress
from pathlib import Path

import psutil
from jupyter_core.paths import jupyter_runtime_dir

from gtlib.files import PathLike, expanded, is_same_file


def locate(name: PathLike | None) -> Path | None:
    """Find a path from the notebook's folder, or from the top of the file browser.

    A kernel works in its notebook's folder, but JupyterLab's *Copy Path* starts at the top.

    Parameters
    ----------
    name : str, path or None
        What the reader typed. It may also be absolute, or start with ``~``.

    Returns
    -------
    pathlib.Path or None
        The reading of `name` that exists or, for a new file, the first whose folder exists.
        None if `name` is None or empty.

    Raises
    ------
    ValueError
        If the two readings are different files.
    """
    if not name:
        return None
    paths = [expanded(str(name))]
    if top := _top_folder():
        paths.append(top / str(name).lstrip("/"))  # the browser shows its top as /
    found = [path for path in paths if path.exists()]
    if len(found) == 2 and not is_same_file(*found):
        raise ValueError(f"{name} could be {found[0].absolute()} or {found[1]}: give one of these")
    return (found or [path for path in paths if path.parent.is_dir()] or paths)[0]


def _top_folder() -> Path | None:
    """The root of the Jupyter server that started this kernel, if one did."""
    for process in psutil.Process().parents():
        with suppress(OSError, ValueError, KeyError):
            server = Path(jupyter_runtime_dir(), f"jpserver-{process.pid}.json")
            return Path(json.loads(server.read_bytes())["root_dir"])
    return None
