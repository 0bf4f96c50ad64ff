"""Old import paths keep working, for programs, pickles and stores that a release left behind."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Where each released module is now. A package takes its modules with it.
MODULES = {
    "gtlib.bounds.any_decoder": "gtlib.bounds.limit",
    "gtlib.bounds.pointwise": "gtlib.bounds.terms",
    "gtlib.calls": "gtlib.lab.decode.calls",
    "gtlib.posterior": "gtlib.lab.decode.posterior",
    "gtlib.planning.dilution": "gtlib.lab.plan.dilution",
    "gtlib.planning.forecast": "gtlib.lab.plan.forecast",
    "gtlib.planning.prevalence": "gtlib.lab.plan.prevalence",
    "gtlib.planning.rivals": "gtlib.lab.plan.rivals",
    "gtlib.planning.screen_plan": "gtlib.lab.plan.screen_plan",
    "gtlib.lab.audit": "gtlib.lab.foreign.audit",
    "gtlib.lab.design": "gtlib.lab.foreign.design",
    "gtlib.lab.guess": "gtlib.lab.foreign.guess",
    "gtlib.lab.matching": "gtlib.lab.foreign.matching",
    "gtlib.lab.places": "gtlib.lab.foreign.places",
    "gtlib.lab.results": "gtlib.lab.foreign.results",
    "gtlib.lab.screen": "gtlib.lab.decode.screen",
}


def released_name(module: str) -> str:
    """The name under which a module was first released. Stores know it by that name."""
    return _renamed(module, {new: old for old, new in MODULES.items()})


def attributes_of(package: str, homes: Mapping[str, str] = {}) -> Callable[[str], Any]:
    """A package's `__getattr__`, which imports a name from its module in `homes` on first use.

    It also finds the package's moved modules, and `gtlib.lab`, which `import gtlib` used to load.
    """

    def attribute(name: str) -> Any:
        if name in homes:
            return getattr(import_module(homes[name]), name)
        if f"{package}.{name}" in [*MODULES, "gtlib.lab"]:
            return import_module(f"{package}.{name}")
        raise AttributeError(
            f"module {package!r} has no attribute {name!r}", name=name, obj=sys.modules[package]
        )

    return attribute


def _renamed(module: str, names: Mapping[str, str]) -> str:
    for before, after in names.items():
        if module == before or module.startswith(f"{before}."):
            return after + module.removeprefix(before)
    return module


class _OldPaths:
    """An import hook that answers an old path with the very module that is at the new one."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader) if _renamed(name, MODULES) != name else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        name = placeholder.__name__
        sys.modules[name] = import_module(_renamed(name, MODULES))


# It goes first, or Python would load a second copy of each module of a moved package.
sys.meta_path.insert(0, _OldPaths())
