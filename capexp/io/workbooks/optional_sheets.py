"""Read a workbook's optional sheets: values by item and technology, by shift, centre and period, and the errors."""

from capexp.errors import InputError, did_you_mean
from capexp.io.cells.headings import key_of
from capexp.io.cells.labels import Labels
from capexp.io.cells.sheet import Row, Sheet
from capexp.io.demand.totals import says_total
from capexp.io.plant_tables.correlation_table import read_correlation
from capexp.io.workbooks.draft import Draft
from capexp.io.workbooks.headed import HeadedSheet
from capexp.io.workbooks.sheet_names import BY_CENTRE, CORRELATIONS, pointer_to
from capexp.schema.error_keys import ERROR_KEYS, NORMAL
from capexp.schema.findings import REPORTED, some
from capexp.schema.keys import BY_NAME, GROUPS, KEYS, Key, Section
from capexp.schema.validation import KeyPath
from capexp.schema.values import show

_VARYING = {key.name: key for key in KEYS if key.per == "period"}


def read_matrix(sheet: Sheet, key: Key, draft: Draft) -> None:
    """A key that differs by item and technology."""
    headed, items, technologies = HeadedSheet(sheet, draft, ["item"]), draft.labels("item"), draft.labels("technology")
    spread = headed.use_labels(technologies)
    for row in headed.rows:
        cell, filled = headed.cell(row, "item"), [column for column in spread if column in row.cells]
        if not filled or (cell not in items and says_total(cell)):
            continue
        item = items.find(sheet, row, headed.columns["item"], draft.findings)
        if item is None:
            continue
        for column in filled:
            names = {"items": items.names[item], "technologies": technologies.names[spread[column]]}
            headed.read_cell((key.section, names[key.section], key.name, names[str(key.by)]), key, row, column)


def read_shifts(sheet: Sheet, draft: Draft) -> None:
    """The premium of each shift."""
    key = BY_NAME["shift_premium"]
    headed = HeadedSheet(sheet, draft, ["shift", key.name])
    column, rows = headed.use_keys(but="shift")[key.name], headed.without_totals("shift")
    if any(column in row.cells for row in rows):
        headed.read_list(key.path, key, [(row, column) for row in headed.numbered(rows, "shift")], sheet.place)


def read_table_options(sheet: Sheet, draft: Draft) -> None:
    """The sheet that stands for [read]. Only `where` may have several rows."""
    headed = HeadedSheet(sheet, draft, ["key", "value"])
    column, conditions = headed.columns["value"], []
    for row in (row for row in headed.rows if column in row.cells):
        name = key_of(headed.label(row, "key"))
        if name == "where":
            conditions.append(headed.label(row, "value"))
        elif name:
            draft.put(("read", name), headed.label(row, "value"), sheet.at(row, column))
    if conditions:
        draft.put(("read", "where"), conditions, sheet.place)


def read_centres(sheet: Sheet, draft: Draft) -> None:
    """The values that differ between work centres. Validation checks the centres' names."""
    headed = HeadedSheet(sheet, draft, ["centre"], BY_CENTRE)
    columns = headed.use_keys(but="centre")
    for row in headed.rows:
        centre = headed.label(row, "centre")
        for name, column in columns.items() if centre else ():
            headed.read_cell(("labour", name, centre), BY_CENTRE[name], row, column)


def read_by_period(sheet: Sheet, draft: Draft) -> None:
    """The values that change over time."""
    headed, periods = HeadedSheet(sheet, draft, ["key"], GROUPS.values()), draft.labels("period")
    names = {group: draft.labels(noun) for group, noun in GROUPS.items()}
    spread = headed.use_labels(periods)
    columns = sorted(spread, key=spread.__getitem__)
    rows = [row for row in headed.without_totals("key") if len(row.cells) > 1]
    absent = some(name for at, name in enumerate(periods.names) if at not in spread.values())
    if absent and rows:
        headed.refuse(headed.header, f"has no column for period {absent}.", "Add every period.")
    for row in rows:
        key = _varying_key(headed, row)
        path = key and _path(key, headed, row, names)
        if not key or not path:
            continue
        if absent or not headed.unit_is_plain(row, columns[0]):
            draft.put(path, REPORTED, sheet.at(row))
        else:
            headed.read_list(path, key, [(row, column) for column in columns], sheet.at(row))


def _varying_key(headed: HeadedSheet, row: Row) -> Key | None:
    text = headed.label(row, "key")
    key = _VARYING.get(key_of(text).removeprefix("labour_"))
    if text and not key:
        fix = (
            "Give it one value, on its own sheet." if key_of(text) in BY_NAME else did_you_mean(key_of(text), _VARYING)
        )
        headed.refuse(row, f"{show(text)} is not a key that may change by period.", fix)
    return key


def _path(key: Key, headed: HeadedSheet, row: Row, names: dict[Section, Labels]) -> KeyPath | None:
    """Where a row's key goes in the document, or None if its technology and item do not suit the key."""
    given: dict[str, str] = {}
    for group, labels in names.items():
        if headed.cell(row, labels.noun) is None:
            if group == key.section:
                headed.refuse(row, f"{key.name} needs its {labels.noun}.", "Name it, on a row for each.")
                return None
        elif group not in (key.section, key.by):
            headed.refuse(row, f"{key.name} does not depend on the {labels.noun}.", "Clear that cell.")
            return None
        else:
            position = labels.find(headed.sheet, row, headed.columns[labels.noun], headed.findings)
            if position is None:
                return None
            given[group] = labels.names[position]
    if key.section not in GROUPS:
        return key.path
    owner = given.pop(key.section)
    return key.section, owner, key.name, *given.values()


def read_errors(sheet: Sheet, matrix: Sheet | None, draft: Draft) -> None:
    """The sheet of correlations counts only where the correlation's cell points to it: it may be the planner's own."""
    headed = HeadedSheet(sheet, draft, ["key", "value"])
    column = headed.columns["value"]
    headed.use([column])
    for row in (row for row in headed.rows if column in row.cells):
        name, said, place = key_of(headed.label(row, "key")), key_of(row.cells[column]), sheet.at(row, column)
        if name not in ERROR_KEYS:
            headed.refuse_key(row, headed.columns["key"], ERROR_KEYS)
        elif name == "correlation" and said == key_of(pointer_to(CORRELATIONS)):
            if matrix is None:
                raise InputError.at(place, f'there is no sheet "{CORRELATIONS}".', "Add it, or put one number here.")
            table = read_correlation(matrix, list(draft.document["items"])).to_pandas()
            draft.put(("errors", name), table.to_dict(), matrix.place)
        elif name == "tails" and said in (NORMAL, "none"):
            draft.put(("errors", name), NORMAL, place)
        else:
            headed.read_cell(("errors", name), ERROR_KEYS[name], row, column)
