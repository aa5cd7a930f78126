"""The kinds of result, how each is saved or shown in a notebook, and which files it may replace."""

import json
import re
import zipfile
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from capexp.errors import InputError
from capexp.io.files import atomic_write, check_suffix, check_writable

RESULT_COLOUR = "1F4E78"  # of the tabs of result sheets; an instance's sheets have none

# XlsxWriter's signature. A spreadsheet program replaces it with its own as soon as it saves the workbook.
_UNEDITED = b'lastEdited="4" lowestEdited="4" rupBuild="4505"'
_WORKBOOK_STARTS = (b"PK", b"\xd0\xcf\x11\xe0")  # the second is that of one with a password
_ENOUGH = 65_536  # bytes from the start of a file


class ResultKind(NamedTuple):
    """A kind of result. Its module has `document(result, down_to)`, and `csv_rows(result)` if it is saved as CSV."""

    name: str
    module: str  # in results/
    # What tells it from the other kinds, in the files of every release:
    key: str  # in JSON
    sheet: str  # in a workbook
    headings: str = ""  # a pattern for the first line of its CSV table, if it has one

    @property
    def suffixes(self) -> list[str]:
        """The formats that it is saved in."""
        return [".json", ".xlsx", ".csv", ".html"] if self.headings else [".json", ".xlsx", ".html"]

    def document(self, result: Any, *args: Any, **options: Any) -> Any:
        """What the result shows. The arguments are those of its module's `document`."""
        return _module(f"results.{self.module}").document(result, *args, **options)

    def json(self, result: Any) -> str:
        """The result as JSON. A sweep is a plain dataset, whose own `to_dict` would give something else."""
        from capexp.io.json_writing import to_json  # which loads xarray, and --help reads this module

        return to_json(_module("results.sweep.view").SweepView(result).points if self is SWEEP else result.to_dict())


PLAN = ResultKind("plan", "plan", "total_cost", "Production", "measure,period,technology,item,")
SIMULATION = ResultKind("simulation", "simulation", "cost_percentiles", "Shortfalls", "measure,period,item,percentile,")
FORECAST = ResultKind("forecast", "forecast", "deviation", "Bands", ",deviation,95% band from,")
SWEEP = ResultKind("sweep", "sweep", "parameters", "Sweep", ",status,total_cost,")
STAGES = ResultKind("plan in stages", "stages", "cvar_weight", "Outcomes", "measure,period,technology,item,.*scenario,")
COMPARISON = ResultKind("comparison", "comparison", "differences", "Changes")
JUDGEMENT = ResultKind("judgement", "judgement", "yours", "Proposed")
# A file is of the first kind that fits. A plan comes late, as other results have some of its marks.
_KINDS = STAGES, SIMULATION, SWEEP, FORECAST, JUDGEMENT, PLAN, COMPARISON


def save(result: Any, path: Path, kind: ResultKind) -> None:
    """Write a result in the format that the path's suffix names."""
    check_suffix(path, kind.suffixes)
    _check_replaceable(path, kind)
    medium = path.suffix.lower().removeprefix(".")
    with atomic_write(path) as draft:
        if medium == "json":
            draft.write_text(kind.json(result) + "\n", encoding="utf-8")
        elif medium == "csv":
            _module("render.csv").write(_module(f"results.{kind.module}").csv_rows(result), draft)
        else:
            renderer = _module(f"render.{medium}")
            renderer.write(kind.document(result, renderer.DOWN_TO), draft)


def notebook_html(result: Any, kind: ResultKind) -> str:
    """A result as a notebook shows it."""
    return _module("render.html").fragment(kind.document(result))


def _module(name: str) -> Any:
    """A module of this package. Each is imported only when it is needed, as some take a second to load."""
    return import_module(f"capexp.report.{name}")


def check_outputs(
    paths: Sequence[Path], kind: ResultKind, inputs: Sequence[Path | None], other_suffixes: Sequence[str] = ()
) -> None:
    """Refuse, before any solving, what could not be written or would replace an input or somebody's own work."""
    problems: list[str] = []
    for path in paths:
        try:
            check_suffix(path, [*kind.suffixes, *other_suffixes])
            check_writable(path)
            if not would_replace([path], inputs):  # which says more
                _check_replaceable(path, kind)
        except InputError as error:
            problems += error.problems
    problems += would_replace(paths, inputs)
    if problems:
        raise InputError(*problems)


def would_replace(paths: Sequence[Path], inputs: Sequence[Path | None]) -> list[str]:
    """A problem for each output that is also one of the inputs."""
    return [
        f"{path}: is also an input, which would be lost. Choose another name."
        for path in paths
        if any(given and given.exists() and path.exists() and path.samefile(given) for given in inputs)
    ]


def _check_replaceable(path: Path, kind: ResultKind) -> None:
    """Refuse to put a result in the place of anything but an earlier one of its own kind, or a page.

    A workbook or a CSV table may hold what somebody typed, and a saved plan may be the only record of what was agreed.
    """
    readers = {".xlsx": _in_workbook, ".csv": _in_table, ".json": _in_json}
    what_is_in = readers.get(path.suffix.lower())
    try:
        found = what_is_in(path) if what_is_in and path.is_file() else None
    except OSError as error:
        raise InputError.at(
            str(path), f"cannot be opened ({error.strerror}).", "Close it if it is open in another program."
        ) from None
    if found not in (None, kind):
        what = f"a {found.name}, not a {kind.name}" if isinstance(found, ResultKind) else found
        raise InputError.at(str(path), f"is {what}, and would be lost.", "Choose another name, or delete it first.")


def _in_workbook(path: Path) -> ResultKind | str | None:
    """A kind of result, a description of somebody's own work, or None if there is nothing to lose."""
    if not _start(path).startswith(_WORKBOOK_STARTS):
        return None
    own_work = "a workbook that capexp did not write as a result, or that was edited since"
    try:
        with zipfile.ZipFile(path) as workbook, workbook.open("xl/worksheets/sheet1.xml") as first_sheet:
            is_result = f'<tabColor rgb="FF{RESULT_COLOUR}"'.encode() in first_sheet.read(_ENOUGH)
            contents = workbook.read("xl/workbook.xml")
    except Exception:  # whatever is wrong with it, it is not as capexp wrote it
        return own_work
    if not (is_result and _UNEDITED in contents):
        return own_work
    return next((kind for kind in _KINDS if f'<sheet name="{kind.sheet}"'.encode() in contents), None)


def _in_table(path: Path) -> ResultKind | str | None:
    lines = _start(path).strip().splitlines()
    if len(lines) < 2:
        return None
    headings = lines[0].decode(errors="replace")
    kinds = (kind for kind in _KINDS if kind.headings and re.search(kind.headings, headings))
    return next(kinds, "a table that capexp did not write as a result")


def _in_json(path: Path) -> ResultKind | None:
    try:
        document = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        return None
    if isinstance(document, list) and document:  # a sweep is a list of points
        document = document[0]
    keys = document if isinstance(document, dict) else {}
    return next((kind for kind in _KINDS if kind.key in keys), None)


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_ENOUGH)
