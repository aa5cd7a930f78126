"""Read an instance document from a workbook."""

import re
from contextlib import suppress

from capexp.errors import InputError
from capexp.io.calendar.periods import dates_as_months, in_order, is_out_of_order, restore_zeros
from capexp.io.cells.excel import Book
from capexp.io.cells.headings import key_of, resembles
from capexp.io.cells.numbers import is_number
from capexp.io.cells.sheet import Row, Sheet
from capexp.io.demand.demand_table import add_demand, add_own_deviations, read_demand
from capexp.io.demand.totals import ADVICE, adds_up, says_total
from capexp.io.workbooks.draft import Draft, HeadedSheet
from capexp.io.workbooks.optional_sheets import (
    read_by_period,
    read_centres,
    read_errors,
    read_matrix,
    read_scenario_sheet,
    read_shifts,
    read_table_options,
)
from capexp.io.workbooks.sheet_names import (
    BY_PERIOD,
    CENTRES,
    CORRELATIONS,
    DEMAND,
    ERRORS,
    GROUP_SHEETS,
    ITEMS,
    MATRICES,
    PERIODS,
    PLANT,
    READ,
    SCENARIOS,
    SETTINGS,
    SHEETS,
    SHIFTS,
    TECHNOLOGIES,
)
from capexp.messages import option
from capexp.schema.documents import Document
from capexp.schema.findings import REPORTED, Findings, some
from capexp.schema.keys import BY_NAME, FORMAT_VERSION, GROUPS, SECTIONS, Key, Section
from capexp.schema.validation import Source, validate
from capexp.schema.values import COUNT, TEXT

_SETTINGS = SETTINGS | {
    "format_version": Key("plant", "format_version", COUNT, ""),
    "demand_file": Key("plant", "demand_file", TEXT, ""),
}
# A sheet of the planner's own, such as "Readme" or "Forecast", is no misspelling of one of these.
_COMMON_WORDS = (READ, ERRORS, CORRELATIONS, SCENARIOS)
_READERS = {
    SHIFTS: read_shifts,
    CENTRES: read_centres,
    BY_PERIOD: read_by_period,
    SCENARIOS: read_scenario_sheet,
    READ: read_table_options,
}
_SHEET_OF = {key_of(sheet): sheet for sheet in SHEETS}


def read_workbook(book: Book, findings: Findings, own_demand: bool) -> tuple[Document, Source]:
    """The document, and where each of its values is. Without `own_demand`, the Demand sheet need not be complete."""
    sheets = {sheet: book.sheet(name) for sheet, name in _sheet_names(book, findings).items()}
    sheets = {name: sheet for name, sheet in sheets.items() if sheet.rows}
    draft = Draft(book.place, findings)
    if PLANT in sheets:
        _read_settings(sheets[PLANT], draft)
    version = draft.document.get("format_version", FORMAT_VERSION)
    if version not in (FORMAT_VERSION, REPORTED):
        validate({"format_version": version}, draft.place_of)  # says so before its other sheets are misunderstood
    lacking = [name for name in (PLANT, PERIODS, TECHNOLOGIES, ITEMS) if name not in sheets]
    if lacking:
        raise InputError.at(
            book.place,
            f"lacks the sheet{'s' * (len(lacking) > 1)} {some(lacking)}.",
            "capexp init plant.xlsx writes a workbook with every sheet; if this one is a forecast, add "
            + option("demand", book.place),
        )

    with findings.collecting():
        _read_periods(sheets[PERIODS], draft)
    for group, sheet in GROUP_SHEETS.items():
        with findings.collecting():
            _read_group(sheets[sheet], group, draft, sheets.get(DEMAND))
    if not all(draft.document.get(part) for part in ("periods", "technologies", "items")):
        findings.raise_problems()  # the other sheets cannot be matched to anything

    _read_details(sheets, draft)
    if DEMAND in sheets:
        _read_demand(sheets[DEMAND], draft, own_demand)
    draft.check_pointers(unread=set() if own_demand else {DEMAND})
    return draft.document, draft.place_of


def _sheet_names(book: Book, findings: Findings) -> dict[str, str]:
    """The workbook's own name for each sheet of the layout that it has."""
    names: dict[str, str] = {}
    others = []
    for name in book.names:
        sheet = _SHEET_OF.get(key_of(name))
        if sheet and (sheet not in names or name == sheet) and "(" not in name:  # "Demand (2)" is Excel's copy
            names[sheet] = name
        else:
            others.append(name)
    for name in others:
        near = _SHEET_OF.get(resembles(name, _SHEET_OF) or "")
        if near and near not in (*names, *_COMMON_WORDS):
            findings.refuse(
                book.place, f'the sheet "{name}" is not known.', f'Name it "{near}" if it is that, or else rename it.'
            )
    if others:
        findings.note(book.place, f"left out the sheet{'s' * (len(others) > 1)} {some(others, 12)}.")
    return names


def _read_settings(sheet: Sheet, draft: Draft) -> None:
    headed = HeadedSheet(sheet, draft, ["key", "value"])
    column = headed.use_keys(but="key")["value"]
    for row in headed.rows:
        text = row.text(headed.columns["key"])
        key = _SETTINGS.get(key_of(text).removeprefix("labour_"))
        if key and headed.unit_is_plain(row, column):
            headed.read_cell(key.path, key, row, column)
        elif key:
            draft.put(key.path, REPORTED, sheet.at(row, column))
        elif column in row.cells and not text.startswith("#") and headed.label(row, "key"):
            headed.refuse_key(row, headed.columns["key"], _SETTINGS)
    for key in _SETTINGS.values():  # one that has no row belongs on this sheet
        draft.places.setdefault(key.path, sheet.place)


def _read_periods(sheet: Sheet, draft: Draft) -> None:
    headed = HeadedSheet(sheet, draft, ["period"], ["position"])
    headed.refuse_unknown_columns()
    rows = headed.without_totals("period")
    is_numbered = "position" in headed.columns
    if is_numbered:
        rows = headed.numbered(rows, "position")
    labels = restore_zeros(list(filter(None, (headed.label(row, "period") for row in rows))))
    labels = dates_as_months(labels, sheet.dates_among(headed.cell(row, "period") for row in rows))
    if not labels:
        raise InputError.at(sheet.place, "has no periods.", "List them under the heading, from first to last.")
    if not is_numbered and is_out_of_order(labels):
        labels = in_order(labels) or labels
        draft.findings.note(sheet.place, "the periods were put in order of time.")
    integers = [int(text) for text in labels if re.fullmatch(r"0|-?[1-9][0-9]{0,13}", text)]
    draft.put(("periods",), integers if len(integers) == len(labels) else labels, sheet.place)


def _read_group(sheet: Sheet, group: Section, draft: Draft, demand: Sheet | None) -> None:
    noun = GROUPS[group]
    headed = HeadedSheet(sheet, draft, [noun], SECTIONS[group])
    columns = headed.use_keys(but=noun)
    if not headed.rows:
        raise InputError.at(sheet.place, f"has no {group}.", "Add a row for each.")
    for row in headed.rows:
        if _is_totals(headed, row, noun, demand if group == "items" else None):
            draft.findings.note(sheet.at(row), "left out as totals.")
            continue
        name = headed.label(row, noun)
        is_new = name and name not in draft.document[group]
        if name:
            draft.put((group, name), {}, sheet.at(row))
        for key, column in columns.items() if is_new else ():
            headed.read_cell((group, name, key), BY_NAME[key], row, column)


def _is_totals(headed: HeadedSheet, row: Row, noun: str, demand: Sheet | None) -> bool:
    """On the sheet that defines the names, only the numbers can tell totals from something called "Total"."""
    cell = headed.cell(row, noun)
    if not says_total(cell) or len(headed.rows) < 3 or row is not headed.rows[-1]:
        return False
    values = [column for name, column in headed.columns.items() if name != noun]
    if any(not is_number(row.cells[column]) for column in values if type(row.cells.get(column)) is str):
        return False  # such as "see Rates"
    with suppress(InputError):
        # The Demand sheet must agree beyond doubt: its row of that name is the sum of the others, or is not there.
        doubts = Findings()
        is_item = demand and cell in read_demand(demand, doubts, as_history=True).items
        if is_item or any(warning.fix == ADVICE for warning in doubts.warnings):
            return False
    return adds_up(row, headed.rows[:-1], values, headed.numbers)


def _read_details(sheets: dict[str, Sheet], draft: Draft) -> None:
    for name, sheet in sheets.items():
        with draft.findings.collecting():
            if name in MATRICES:
                read_matrix(sheet, MATRICES[name], draft)
            elif name == ERRORS:
                read_errors(sheet, sheets.get(CORRELATIONS), draft)
            elif name in _READERS:
                _READERS[name](sheet, draft)


def _read_demand(sheet: Sheet, draft: Draft, own_demand: bool) -> None:
    """When the demand comes from elsewhere, this sheet still gives the deviations that the other table lacks."""
    if own_demand and "demand_file" in draft.document:
        raise InputError.at(
            draft.place_of(("demand_file",)), "demand_file is given, and so is the sheet Demand.", "Remove one."
        )
    read: Document = {"periods": draft.document["periods"], "items": {name: {} for name in draft.document["items"]}}
    if own_demand:
        sheet.takes_options = False
        add_demand(read, sheet, draft.findings)
        if any(problem.options for problem in draft.findings.problems):
            applies = (
                option("read") + " applies to this sheet only together with " + option("demand", draft.place_of(()))
            )
            draft.findings.refuse(sheet.place, applies)
    else:
        add_own_deviations(read, sheet, draft.findings)
    for name, table in read["items"].items():
        for key, values in table.items():
            draft.put(("items", name, key), values, sheet.place)
