"""Which existing files a result may replace. Workbooks and CSV tables may hold what somebody typed."""

import zipfile
from pathlib import Path

from capexp.errors import InputError

RESULT_COLOUR = "1F4E78"  # of the tabs of result sheets; an instance's sheets have none

# XlsxWriter's signature. A spreadsheet program replaces it with its own as soon as it saves the workbook.
_UNEDITED = b'lastEdited="4" lowestEdited="4" rupBuild="4505"'
_WORKBOOK_STARTS = (b"PK", b"\xd0\xcf\x11\xe0")  # the second is that of one with a password
# A run of headings that only one of capexp's results has: a plan, a simulation, a sweep and a forecast.
_RESULT_HEADINGS = (
    b"measure,period,technology,item,",
    b"measure,period,item,percentile,",
    b",status,total_cost,",
    b",deviation,95% band from,",
)
_ENOUGH = 65_536  # bytes from the start of a file


def check_replaceable(path: Path) -> None:
    """Refuse to put a result in the place of somebody's own work."""
    suffix = path.suffix.lower()
    try:
        if suffix not in (".xlsx", ".csv") or not path.is_file():
            return
        with path.open("rb") as file:
            start = file.read(_ENOUGH)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be opened ({error.strerror}). Close it if it is open in another program."
        ) from None
    if suffix == ".xlsx" and start.startswith(_WORKBOOK_STARTS) and not _is_unedited_result(path):
        what = "a workbook that capexp did not write as a result, or that was edited since"
    elif suffix == ".csv" and _is_own_table(start):
        what = "a table that capexp did not write as a result"
    else:
        return
    raise InputError(f"{path}: is {what}, and would be lost. Give --out another name, or delete the file first.")


def _is_unedited_result(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as workbook, workbook.open("xl/worksheets/sheet1.xml") as first_sheet:
            is_result = f'<tabColor rgb="FF{RESULT_COLOUR}"'.encode() in first_sheet.read(_ENOUGH)
            return is_result and _UNEDITED in workbook.read("xl/workbook.xml")
    except Exception:  # whatever is wrong with it, it is not as capexp wrote it
        return False


def _is_own_table(start: bytes) -> bool:
    lines = start.strip().splitlines()
    return len(lines) > 1 and not any(headings in lines[0] for headings in _RESULT_HEADINGS)
