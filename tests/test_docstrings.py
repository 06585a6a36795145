"""Everything public has a numpydoc docstring that matches its signature, and an example that runs."""

import doctest
import inspect
import shutil

import pytest
from numpydoc.docscrape import NumpyDocString

from harness.public import CLASSES, MODULES, PROPERTIES, offered
from harness.reference import ROOT

EACH_MODULE = pytest.mark.parametrize(
    "module",
    [pytest.param(name, marks=[pytest.mark.dingo] * ("dingo" in name)) for name in (*MODULES, *CLASSES)],
)
STARS = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}


def faults(item):
    if not item.__doc__:
        yield "has no docstring"
        return
    if isinstance(item, PROPERTIES) or (inspect.isclass(item) and issubclass(item, BaseException)):
        return
    sections, signature = NumpyDocString(inspect.cleandoc(item.__doc__)), inspect.signature(item)
    listed = sections["Parameters"] + sections["Other Parameters"]
    described = {name for entry in listed if entry.type and entry.desc for name in entry.name.split(", ")}
    taken = {STARS.get(given.kind, "") + name for name, given in signature.parameters.items()}
    if missing := {name for name in taken - described - {"self", "cls"} if not name.startswith("_")}:
        yield f"lacks the type or meaning of {sorted(missing)}"
    if (extra := described - taken) and not any(name.startswith("**") for name in taken):
        yield f"describes {sorted(extra)}, which it does not take"
    returns = not inspect.isclass(item) and signature.return_annotation not in (None, "None")
    if returns and not sections["Returns"]:
        yield "does not say what it returns"
    if not doctest.DocTestParser().get_examples("\n".join(sections["Examples"])):
        yield "has no example"


@EACH_MODULE
def test_each_docstring_is_complete(module):
    found = [f"{name} {fault}" for name, item in offered(module).items() for fault in faults(item)]
    assert not found, "\n".join(found)


@EACH_MODULE
def test_the_examples_run(module, server, store, tmp_path, monkeypatch):
    """Each starts with no names, beside a store called `tables`, and with a server at the manual's URL."""
    shutil.copytree(store, tmp_path / "tables")
    shutil.copytree(ROOT / "tests/data/format-3/minimum", tmp_path / "tables/my-stars")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for name, item in offered(module).items():
        text = (item.__doc__ or "").replace("http://127.0.0.1:8000", server.url)
        runner.run(doctest.DocTestParser().get_doctest(text, {}, name, None, None))
    assert runner.tries
    assert not runner.failures
