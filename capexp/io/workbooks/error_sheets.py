"""Read the sheets that stand for an instance's `[errors]`."""

from capexp.errors import InputError, did_you_mean
from capexp.io.cells.headings import key_of
from capexp.io.cells.sheet import Sheet
from capexp.io.plant_tables.correlation_table import read_correlation
from capexp.io.workbooks.draft import Draft
from capexp.io.workbooks.headed import HeadedSheet
from capexp.io.workbooks.sheet_names import CORRELATIONS, pointer_to
from capexp.schema.error_keys import ERROR_KEYS, NORMAL
from capexp.schema.values import show


def read_errors(sheet: Sheet, matrix: Sheet | None, draft: Draft) -> None:
    """The sheet of correlations counts only where the correlation's cell points to it: it may be the planner's own."""
    headed = HeadedSheet(sheet, ["key", "value"], (), draft.findings)
    column = headed.columns["value"]
    headed.use([column])
    for row in headed.rows:
        if column not in row.cells:
            continue
        label = headed.label(row, "key")
        name, said, place = key_of(label), key_of(row.cells[column]), sheet.at(row, column)
        if name not in ERROR_KEYS:
            problem = f"{show(label)} is not a key of this sheet. {did_you_mean(name, ERROR_KEYS)}"
            draft.findings.refuse(sheet.at(row, headed.columns["key"]), problem)
        elif name == "correlation" and said == key_of(pointer_to(CORRELATIONS)):
            if matrix is None:
                raise InputError.at(place, f'there is no sheet "{CORRELATIONS}".', "Add it, or put one number here.")
            table = read_correlation(matrix, list(draft.document["items"])).to_pandas()
            draft.put(("errors", name), table.to_dict(), matrix.place)
        elif name == "tails" and said in (NORMAL, "none"):
            draft.put(("errors", name), NORMAL, place)
        else:
            draft.read_cell(("errors", name), ERROR_KEYS[name], headed, row, column)
