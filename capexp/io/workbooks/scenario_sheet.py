"""The sheet that stands for an instance's `[scenarios]`: a row for each value that a scenario changes."""

from collections.abc import Iterator
from typing import Any

from capexp.errors import InputError
from capexp.io.cells.headings import header_position
from capexp.io.cells.sheet import Row, Sheet
from capexp.io.workbooks.draft import Draft
from capexp.io.workbooks.headed import HeadedSheet
from capexp.messages import option
from capexp.schema.documents import Document
from capexp.schema.overrides import is_factor
from capexp.schema.scenario_keys import is_fraction
from capexp.schema.values import BadValue, show

HEADINGS = ["scenario", "probability", "key", "all periods"]
_ALL = "all_periods"


def scenario_rows(document: Document) -> Iterator[list[Any]]:
    """The sheet's rows, under HEADINGS and then the periods. A scenario's first row has its probability."""
    blank = [None] * len(document["periods"])
    for name, scenario in document.get("scenarios", {}).items():
        probability = scenario.get("probability")
        changes = [(key, value) for key, value in scenario.items() if key != "probability"]
        for key, value in changes or [(None, None)]:
            yield [name, probability, key, *([None, *value] if isinstance(value, list) else [value, *blank])]
            probability = None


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
