"""The names that gtlib promises to keep, which the reference shows and the tests validate."""

import inspect
import pkgutil
import re
from functools import cached_property
from pathlib import Path
from typing import Any

import gtlib

ROOT = Path(__file__).parents[2]


def public_names() -> dict[str, Any]:
    """`gtlib.__all__` and the classes that its functions return, by the path that imports them."""
    names = {f"gtlib.{name}": getattr(gtlib, name) for name in gtlib.__all__}
    for function in filter(inspect.isfunction, list(names.values())):
        result = inspect.get_annotations(function, eval_str=True)["return"]
        if inspect.isclass(result) and is_ours(result) and result not in names.values():
            names[f"{result.__module__}.{result.__name__}"] = result
    return names


def helper_names() -> dict[str, Any]:
    """The names in the tables of docs/notebook-helpers.md, by the path that imports them.

    A name without its module is from the module before it in its row, or from studies or plots.
    """
    names = {}
    for row in re.findall(r"^\|.*", (ROOT / "docs/notebook-helpers.md").read_text("utf-8"), re.M):
        module = "gtlib"
        for name in re.findall(r"`(?:gtlib\.)?([\w.]+)(?:\([^`]*\))?`", row):
            homes = ("gtlib", module, "gtlib.studies", "gtlib.plots")
            path = next((f"{home}.{name}" for home in homes if exists(f"{home}.{name}")), None)
            if path is None and "." in name:
                raise LookupError(f"docs/notebook-helpers.md names {name}, which gtlib lacks")
            if path is None or name.partition(".")[0] in gtlib.__all__:
                continue
            module = path.rpartition(".")[0]
            is_member = not inspect.ismodule(pkgutil.resolve_name(module))
            if not is_member and not inspect.ismodule(pkgutil.resolve_name(path)):
                names[path] = pkgutil.resolve_name(path)
    return names


def members(owner: Any) -> dict[str, Any]:
    """The functions behind the public methods and properties that gtlib gives to a class."""
    found = {}
    for base in reversed(owner.__mro__) if inspect.isclass(owner) else ():
        for name, member in vars(base).items() if is_ours(base) else ():
            if isinstance(member, property):
                found[name] = member.fget
            elif isinstance(member, cached_property):
                found[name] = member.func
            elif inspect.isfunction(member) or isinstance(member, staticmethod | classmethod):
                found[name] = getattr(owner, name)
    return {name: member for name, member in found.items() if not name.startswith("_")}


def is_ours(kind: type) -> bool:
    return kind.__module__.startswith("gtlib")


def exists(path: str) -> bool:
    try:
        pkgutil.resolve_name(path)
    except (AttributeError, ImportError):
        return False
    return True
