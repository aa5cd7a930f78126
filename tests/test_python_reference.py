"""The Python reference is made from the docstrings. To bring it up to date: python -m tests.test_python_reference"""

import dataclasses
import inspect
import re
from functools import cached_property
from pathlib import Path

import capexp
from capexp import uncertainty
from capexp.report import charts
from capexp.solvers.monitor import Progress
from capexp.solving.infeasible.diagnosis import Diagnosis
from capexp.solving.solve import Model
from capexp.sweeps.mix import mix_changes

PAGE = Path(__file__).parents[1] / "docs" / "reference" / "python-api.md"
INTRODUCTION = """# Python reference

<!-- Made from the docstrings by `python -m tests.test_python_reference`. Edit those, not this page. -->

Every public name. [capexp in Python](../analysts/python.md) shows them in use.
"""


def exported(module):
    return [getattr(module, name) for name in module.__all__]


def sections():
    errors = [thing for thing in exported(capexp) if inspect.isclass(thing) and issubclass(thing, Exception)]
    return {
        "`capexp`": sorted((thing for thing in exported(capexp) if thing not in errors), key=inspect.isclass),
        "Errors in `capexp`": errors,
        "What calls hand back": [Model, Progress, Diagnosis],
        "`capexp.uncertainty`": exported(uncertainty),
        "`capexp.report.charts`": exported(charts),
        "`capexp.sweeps.mix`": [mix_changes],
    }


def call(name, function):
    """Without the annotations, which are long and differ between versions of Python and of the libraries."""
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name not in ("self", "cls")]
    return f"`{name}{inspect.Signature(bare)}`"


def docstring(thing):
    return inspect.getdoc(thing) or ""


def members(kind):
    """A class's own fields, with the comment beside each, and then its properties and methods."""
    source = inspect.getsource(kind)
    for name in inspect.get_annotations(kind):
        comment = re.search(rf"^    {name}: .*?  # (.*)", source, re.MULTILINE)
        if not name.startswith("_"):
            yield f"`{name}`", f"{comment[1][0].upper()}{comment[1][1:]}." if comment else ""
    for name, member in vars(kind).items():
        if name.startswith("_") or any(hasattr(base, name) for base in kind.__bases__):
            continue
        if isinstance(member, property | cached_property):
            yield f"`{name}`", docstring(member)
        elif inspect.isroutine(member):
            yield call(name, getattr(kind, name)), docstring(getattr(kind, name))


def is_called_by_users(thing):
    """As opposed to a result, which only capexp makes."""
    is_result = dataclasses.is_dataclass(thing) or thing is Model
    return inspect.isfunction(thing) or (inspect.isfunction(thing.__init__) and not is_result)


def entry(thing):
    parts = [f"### {thing.__name__}"]
    if is_called_by_users(thing):
        parts.append(call(thing.__name__, thing))
    parts.append(docstring(thing))
    found = dict(members(thing)) if inspect.isclass(thing) else {}
    if rows := [f"| {name} | {' '.join(text.split())} |" for name, text in found.items() if text]:
        parts.append("\n".join(["| Member | Meaning |", "| --- | --- |", *rows]))
    if others := [name for name, text in found.items() if not text]:
        parts.append(f"It {'also has' if rows else 'has'} {', '.join(others)}.")
    return "\n\n".join(parts)


def reference():
    parts = [f"## {title}\n\n" + "\n\n".join(map(entry, things)) for title, things in sections().items()]
    return INTRODUCTION + "\n" + "\n\n".join(parts) + "\n"


def test_the_reference_is_that_of_the_docstrings():
    assert PAGE.read_text(encoding="utf-8") == reference(), __doc__


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
