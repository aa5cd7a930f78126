"""Which existing files a result may replace: only an earlier result of its own kind, or a page.

A workbook or a CSV table may hold what somebody typed, and a saved plan may be the only record of what was agreed.
"""

import json
import re
import zipfile
from pathlib import Path
from typing import NamedTuple

from capexp.errors import InputError

RESULT_COLOUR = "1F4E78"  # of the tabs of result sheets; an instance's sheets have none

# XlsxWriter's signature. A spreadsheet program replaces it with its own as soon as it saves the workbook.
_UNEDITED = b'lastEdited="4" lowestEdited="4" rupBuild="4505"'
_WORKBOOK_STARTS = (b"PK", b"\xd0\xcf\x11\xe0")  # the second is that of one with a password
_ENOUGH = 65_536  # bytes from the start of a file


class _Marks(NamedTuple):
    """What tells a kind of result from the others, in the files of every release."""

    key: str  # in JSON
    sheet: str  # in a workbook
    headings: str | None = None  # a pattern for the first line of a CSV table


# The first that fits is the kind. A plan comes late, as other results have some of its marks.
_KINDS = {
    "plan in stages": _Marks("cvar_weight", "Outcomes", "measure,period,technology,item,.*scenario,"),
    "simulation": _Marks("cost_percentiles", "Shortfalls", "measure,period,item,percentile,"),
    "sweep": _Marks("parameters", "Sweep", ",status,total_cost,"),
    "forecast": _Marks("deviation", "Bands", ",deviation,95% band from,"),
    "judgement": _Marks("yours", "Proposed"),
    "plan": _Marks("total_cost", "Production", "measure,period,technology,item,"),
    "comparison": _Marks("differences", "Changes"),
}


def check_replaceable(path: Path, kind: str) -> None:
    """Refuse to put a result of this kind, such as "plan", in the place of another kind or of somebody's own work."""
    readers = {".xlsx": _in_workbook, ".csv": _in_table, ".json": _in_json}
    what_is_in = readers.get(path.suffix.lower())
    try:
        found = what_is_in(path) if what_is_in and path.is_file() else None
    except OSError as error:
        raise InputError.at(
            str(path), f"cannot be opened ({error.strerror}).", "Close it if it is open in another program."
        ) from None
    if found not in (None, kind):
        what = f"a {found}, not a {kind}" if found in _KINDS else found
        raise InputError.at(str(path), f"is {what}, and would be lost.", "Choose another name, or delete it first.")


def _in_workbook(path: Path) -> str | None:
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
    return next((kind for kind, marks in _KINDS.items() if f'<sheet name="{marks.sheet}"'.encode() in contents), None)


def _in_table(path: Path) -> str | None:
    lines = _start(path).strip().splitlines()
    if len(lines) < 2:
        return None
    headings = lines[0].decode(errors="replace")
    kinds = (kind for kind, marks in _KINDS.items() if marks.headings and re.search(marks.headings, headings))
    return next(kinds, "a table that capexp did not write as a result")


def _in_json(path: Path) -> str | None:
    try:
        document = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        return None
    if isinstance(document, list) and document:  # a sweep is a list of points
        document = document[0]
    keys = document if isinstance(document, dict) else {}
    return next((kind for kind, marks in _KINDS.items() if marks.key in keys), None)


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_ENOUGH)
