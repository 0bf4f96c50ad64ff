"""The docstrings behind the reference are whole, and their examples run."""

import dataclasses
import doctest
import importlib
import inspect
import pkgutil

import pytest
from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

from docs.extensions.names import ROOT, helper_names, members, public_names

# We ask for no extended summary and no "See Also". A summary may be a noun phrase, and it starts
# on the line of the quotes.
NOT_OUR_STYLE = {"ES01", "SA01", "SS05", "GL01"}
WRONG_ARGUMENTS = {"GL08", "PR01", "PR02", "PR03", "PR07"}


def with_members(names):
    return [
        path
        for name, value in names.items()
        for path in [name, *(f"{name}.{member}" for member in members(value))]
    ]


def faults(path):
    """numpydoc's complaints by their codes. A dataclass may list its fields as Attributes."""
    value, found = pkgutil.resolve_name(path), dict(validate(path)["errors"])
    if dataclasses.is_dataclass(value):
        sections = NumpyDocString(inspect.getdoc(value))
        entries = [*sections["Parameters"], *sections["Attributes"]]
        listed = {name.strip() for entry in entries if entry.desc for name in entry.name.split(",")}
        fields = {field.name for field in dataclasses.fields(value) if field.name[0] != "_"}
        found.pop("PR01", None)
        if fields - listed:
            found["PR01"] = f"Fields {sorted(fields - listed)} not documented"
    return found


@pytest.mark.parametrize("path", with_members(public_names()))
def test_a_public_name_has_a_whole_docstring(path):
    # The examples of a class serve for its methods.
    waived = NOT_OUR_STYLE if path in public_names() else NOT_OUR_STYLE | {"EX01"}
    found = [f"{code}: {text}" for code, text in faults(path).items() if code not in waived]
    assert not found, "\n".join(found)


@pytest.mark.filterwarnings("ignore:Widget.* is deprecated")  # numpydoc reads every attribute
@pytest.mark.parametrize(
    "path", [path for path, value in helper_names().items() if callable(value)]
)
def test_a_notebook_helper_explains_its_arguments(path):
    found = [text for code, text in faults(path).items() if code in WRONG_ARGUMENTS]
    assert not found, "\n".join(found)


def examples():
    for path in sorted((ROOT / "gtlib").rglob("*.py")):
        if ">>> " in path.read_text("utf-8"):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            # With no globals, an example must import whatever it uses.
            found = doctest.DocTestFinder().find(importlib.import_module(name), globs={})
            yield from (example for example in found if example.examples)


@pytest.mark.parametrize("example", list(examples()), ids=lambda example: example.name)
def test_an_example_runs_alone(example, run_example):
    run_example(example)
