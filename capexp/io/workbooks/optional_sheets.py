"""A workbook's optional sheets: values by item and technology, shift, centre or period; errors; and scenarios."""

from typing import Any

from capexp.errors import InputError, did_you_mean
from capexp.io.cells.headings import header_position, key_of
from capexp.io.cells.labels import Labels
from capexp.io.cells.sheet import Row, Sheet
from capexp.io.demand.totals import says_total
from capexp.io.plant_tables.correlation_table import read_correlation
from capexp.io.workbooks.draft import Draft, HeadedSheet
from capexp.io.workbooks.sheet_names import BY_CENTRE, CORRELATIONS, pointer_to
from capexp.messages import option
from capexp.schema.error_keys import ERROR_KEYS, NORMAL
from capexp.schema.findings import REPORTED, some
from capexp.schema.keys import BY_NAME, GROUPS, KEYS, Key, Section
from capexp.schema.overrides import is_factor
from capexp.schema.scenario_keys import is_fraction
from capexp.schema.validation import KeyPath
from capexp.schema.values import BadValue, show

_VARYING = {key.name: key for key in KEYS if key.per == "period"}
_ALL = "all_periods"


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


def read_scenario_sheet(sheet: Sheet, draft: Draft) -> None:
    """A sheet of this name without the heading "key" is the planner's own, such as a table of demand scenarios."""
    if header_position(sheet, lambda headings: "key" in headings) is None:
        draft.findings.note(
            sheet.place, 'left out, as it has no column "key".', "To use it, give it as " + option("scenarios") + "."
        )
        return
    headed = HeadedSheet(sheet, draft, ["scenario", "key"], ["probability", _ALL])
    by_period = _period_columns(headed, draft)
    headed.use([*by_period, *(headed.columns[name] for name in ("probability", _ALL) if name in headed.columns)], False)
    for row in headed.rows:
        name = headed.label(row, "scenario")
        if not name:
            continue
        scenario = draft.document.setdefault("scenarios", {}).setdefault(name, {})
        draft.places.setdefault(("scenarios",), sheet.place)
        draft.places.setdefault(("scenarios", name), sheet.at(row))
        with draft.findings.collecting():
            column = headed.columns.get("probability", -1)
            if column in row.cells:
                probability = _value(headed, row, column)
                if scenario.get("probability") != probability:  # it may be repeated on every row
                    draft.put(("scenarios", name, "probability"), probability, sheet.at(row, column))
            value = _values(headed, row, by_period)
            key = "" if value is None else headed.label(row, "key")
            if key:
                draft.put(("scenarios", name, key), value, sheet.at(row))
            elif value is None and headed.cell(row, "key") is not None:
                headed.refuse(row, "has a key, but no value.", "Fill one in, or delete the row.")


def _period_columns(headed: HeadedSheet, draft: Draft) -> list[int]:
    """The column of each period, in order; or none at all."""
    labels, found = draft.labels("period"), {}
    for column in headed.rest:
        text = headed.header.text(column)
        matches = labels.matches(text)
        if len(matches) == 1 and matches[0] not in found:
            found[matches[0]] = column
        elif matches or headed.holds_data(column):
            place = headed.sheet.at(headed.header, column)
            raise InputError.at(
                place, f"{show(text)} is not a period, or is there twice.", "Give each period one column."
            )
    lacking = [period for t, period in enumerate(labels.names) if t not in found]
    if found and lacking:
        raise InputError.at(headed.sheet.at(headed.header), f"has no column for period {lacking[0]}.", "Add it.")
    return [found[t] for t in sorted(found)]


def _values(headed: HeadedSheet, row: Row, by_period: list[int]) -> Any:
    has_periods = any(column in row.cells for column in by_period)
    if headed.cell(row, _ALL) is None:
        return [_value(headed, row, column) for column in by_period] if has_periods else None
    if has_periods:
        raise InputError.at(headed.sheet.at(row), "has a value for all periods, and some by period.", "Clear one.")
    return _value(headed, row, headed.columns[_ALL])


def _value(headed: HeadedSheet, row: Row, column: int) -> Any:
    cell = row.cells.get(column)
    if cell is None:
        raise InputError.at(headed.sheet.at(row, column), "is blank.", "Write x1 to keep the instance's own value.")
    try:
        return cell if is_factor(cell) or is_fraction(cell) else headed.numbers.read(cell)
    except BadValue as problem:
        raise InputError(problem.about("the value", headed.sheet.at(row, column))) from None
