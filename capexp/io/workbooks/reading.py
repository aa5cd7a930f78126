"""Read an instance document from a workbook."""

import re
from contextlib import suppress

from capexp.errors import InputError, did_you_mean
from capexp.io.calendar.periods import dates_as_months, in_order, is_out_of_order, restore_zeros
from capexp.io.cells.excel import Book
from capexp.io.cells.headings import key_of, resembles, role_of
from capexp.io.cells.numbers import is_number
from capexp.io.cells.sheet import Row, Sheet, text_or_blank
from capexp.io.demand.demand_table import add_demand, add_own_deviations, read_demand
from capexp.io.demand.totals import ADVICE, adds_up, says_total
from capexp.io.workbooks import sheet_names
from capexp.io.workbooks.draft import Draft
from capexp.io.workbooks.headed import HeadedSheet
from capexp.io.workbooks.optional_sheets import (
    read_by_period,
    read_centres,
    read_errors,
    read_matrix,
    read_shifts,
    read_table_options,
)
from capexp.io.workbooks.scenario_sheet import read_scenario_sheet
from capexp.messages import option
from capexp.schema.documents import Document
from capexp.schema.findings import REPORTED, Findings, some
from capexp.schema.keys import FORMAT_VERSION, KEYS, SECTIONS, Key, Section
from capexp.schema.validation import Source, validate
from capexp.schema.values import COUNT, TEXT, show

_SETTINGS = sheet_names.SETTINGS | {
    "format_version": Key("plant", "format_version", COUNT, ""),
    "demand_file": Key("plant", "demand_file", TEXT, ""),
}
# A sheet of the planner's own, such as "Readme" or "Forecast", is no slip for one of these.
_COMMON_WORDS = (sheet_names.READ, sheet_names.ERRORS, sheet_names.CORRELATIONS, sheet_names.SCENARIOS)
_SHEET_OF = {key_of(sheet): sheet for sheet in sheet_names.SHEETS}


def read_workbook(book: Book, findings: Findings, own_demand: bool) -> tuple[Document, Source]:
    """The document, and where each of its values is. Without `own_demand`, the Demand sheet need not be complete."""
    place = book.place
    names = _sheet_names(book, findings)
    sheets = {sheet: found for sheet, name in names.items() if (found := book.sheet(name)).rows}
    draft = Draft(place, findings)
    if sheet_names.PLANT in sheets:
        _read_settings(sheets[sheet_names.PLANT], draft)
    if (version := draft.document.get("format_version", FORMAT_VERSION)) not in (FORMAT_VERSION, REPORTED):
        validate({"format_version": version}, draft.place_of)  # says so before its other sheets are misunderstood
    if lacking := [
        s
        for s in (sheet_names.PLANT, sheet_names.PERIODS, sheet_names.TECHNOLOGIES, sheet_names.ITEMS)
        if s not in sheets
    ]:
        fix = "capexp init plant.xlsx writes a workbook with every sheet; if this one is a forecast, add " + option(
            "demand", place
        )
        raise InputError.at(place, f"lacks the sheet{'s' * (len(lacking) > 1)} {some(lacking)}.", fix)

    with findings.collecting():
        _read_periods(sheets[sheet_names.PERIODS], draft)
    for group, (_, sheet) in sheet_names.GROUPS.items():
        with findings.collecting():
            _read_group(sheets[sheet], group, draft, sheets.get(sheet_names.DEMAND))
    if not all(draft.document.get(part) for part in ("periods", "technologies", "items")):
        findings.raise_problems()  # the other sheets cannot be matched to anything

    _read_details(sheets, draft)
    if sheet_names.DEMAND in sheets:
        _read_demand(sheets[sheet_names.DEMAND], draft, own_demand)
    draft.check_pointers(unread=set() if own_demand else {sheet_names.DEMAND})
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
        if (near := resembles(name, _SHEET_OF)) and _SHEET_OF[near] not in (*names, *_COMMON_WORDS):
            problem = f'the sheet "{name}" is not known. Name it "{_SHEET_OF[near]}" if it is that, or else rename it.'
            findings.refuse(book.place, problem)
    if others:
        findings.note(book.place, f"left out the sheet{'s' * (len(others) > 1)} {some(others, 12)}.")
    return names


def _read_settings(sheet: Sheet, draft: Draft) -> None:
    headed = HeadedSheet(sheet, ["key", "value"], (), draft.findings)
    column = headed.columns["value"]
    headed.use([column])
    headed.refuse_unknown_columns()
    for key in _SETTINGS.values():
        draft.places[("labour", key.name) if key.section == "labour" else (key.name,)] = sheet.place
    for row in headed.rows:
        cell = row.cells.get(headed.columns["key"])
        if found := _SETTINGS.get(re.sub("^labour_", "", key_of(cell))):
            path = ("labour", found.name) if found.section == "labour" else (found.name,)
            if draft.places[path] == sheet.place:
                del draft.places[path]
            if headed.unit_is_plain(row, column):
                draft.read_cell(path, found, headed, row, column)
            else:
                draft.put(path, REPORTED, sheet.at(row, column))
        elif column in row.cells and not text_or_blank(cell).startswith("#") and (text := headed.label(row, "key")):
            elsewhere = any(key.name == key_of(cell) for key in KEYS) or role_of(cell) == "period"
            fix = "It belongs on another sheet." if elsewhere else did_you_mean(key_of(cell), _SETTINGS)
            draft.findings.refuse(
                sheet.at(row, headed.columns["key"]), f"{show(text)} is not a key of this sheet.", fix
            )


def _read_periods(sheet: Sheet, draft: Draft) -> None:
    headed = HeadedSheet(sheet, ["period"], ["position"], draft.findings)
    headed.refuse_unknown_columns()
    rows = [row for row in headed.rows if not says_total(row.cells.get(headed.columns["period"]))]
    is_numbered = "position" in headed.columns
    if is_numbered:
        rows = headed.numbered(rows, "position")
    labels = restore_zeros([text for row in rows if (text := headed.label(row, "period"))])
    labels = dates_as_months(labels, sheet.dates_among(row.cells.get(headed.columns["period"]) for row in rows))
    if not labels:
        raise InputError.at(sheet.place, "has no periods.", "List them under the heading, from first to last.")
    if not is_numbered and is_out_of_order(labels):
        labels = in_order(labels) or labels
        draft.findings.note(sheet.place, "the periods were put in order of time.")
    integers = [int(text) for text in labels if re.fullmatch(r"0|-?[1-9][0-9]{0,13}", text)]
    draft.put(("periods",), integers if len(integers) == len(labels) else labels, sheet.place)


def _read_group(sheet: Sheet, group: Section, draft: Draft, demand: Sheet | None) -> None:
    noun, keys = sheet_names.GROUPS[group][0], SECTIONS[group]
    headed = HeadedSheet(sheet, [noun], keys, draft.findings)
    columns = {name: column for name, column in headed.columns.items() if name != noun}
    headed.use(columns.values())
    headed.refuse_unknown_columns()
    if not headed.rows:
        raise InputError.at(sheet.place, f"has no {group}.", "Add a row for each.")
    for row in headed.rows:
        if _is_totals(headed, row, noun, demand if group == "items" else None):
            draft.findings.note(sheet.at(row), "left out as totals.")
        elif name := headed.label(row, noun):
            is_new = name not in draft.document[group]
            draft.put((group, name), {}, sheet.at(row))
            for key, column in columns.items() if is_new else ():
                draft.read_cell((group, name, key), keys[key], headed, row, column)


def _is_totals(headed: HeadedSheet, row: Row, noun: str, demand: Sheet | None) -> bool:
    """On the sheet that defines the names, only the numbers can tell totals from something called "Total"."""
    cell = row.cells.get(headed.columns[noun])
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
            if name in sheet_names.MATRICES:
                read_matrix(sheet, sheet_names.MATRICES[name], draft)
            elif name == sheet_names.SHIFTS:
                read_shifts(sheet, draft)
            elif name == sheet_names.CENTRES:
                read_centres(sheet, draft)
            elif name == sheet_names.BY_PERIOD:
                read_by_period(sheet, draft)
            elif name == sheet_names.ERRORS:
                read_errors(sheet, sheets.get(sheet_names.CORRELATIONS), draft)
            elif name == sheet_names.SCENARIOS:
                read_scenario_sheet(sheet, draft)
            elif name == sheet_names.READ:
                read_table_options(sheet, draft)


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
