"""Read a workbook's optional sheets: values by item and technology, by shift, centre and period, and the errors."""

from capexp.errors import InputError, did_you_mean
from capexp.io.cells.headings import key_of
from capexp.io.cells.labels import Labels, spread_labels
from capexp.io.cells.sheet import Row, Sheet
from capexp.io.demand.totals import says_total
from capexp.io.plant_tables.correlation_table import read_correlation
from capexp.io.workbooks.draft import Draft
from capexp.io.workbooks.headed import HeadedSheet
from capexp.io.workbooks.sheet_names import BY_CENTRE, CORRELATIONS, GROUPS, pointer_to
from capexp.schema.error_keys import ERROR_KEYS, NORMAL
from capexp.schema.findings import REPORTED, some
from capexp.schema.keys import KEYS, SECTIONS, Key
from capexp.schema.validation import KeyPath
from capexp.schema.values import show

_VARYING = {key.name: key for key in KEYS if key.per == "period"}


def read_matrix(sheet: Sheet, key: Key, draft: Draft) -> None:
    """A key that differs by item and technology."""
    headed = HeadedSheet(sheet, ["item"], (), draft.findings)
    items, technologies = Labels("item", draft.document["items"]), Labels("technology", draft.document["technologies"])
    spread = _spread(headed, technologies, draft)
    for row in headed.rows:
        cell = row.cells.get(headed.columns["item"])
        if spread.keys().isdisjoint(row.cells) or (cell not in items and says_total(cell)):
            continue
        if (item := items.find(sheet, row, headed.columns["item"], draft.findings)) is None:
            continue
        for column, technology in spread.items():
            names = {"items": items.names[item], "technologies": technologies.names[technology]}
            if column in row.cells:
                draft.read_cell(
                    (key.section, names[key.section], key.name, names[str(key.by)]), key, headed, row, column
                )


def read_shifts(sheet: Sheet, draft: Draft) -> None:
    """The premium of each shift."""
    key = SECTIONS["labour"]["shift_premium"]
    headed = HeadedSheet(sheet, ["shift", key.name], (), draft.findings)
    column = headed.columns[key.name]
    headed.use([column])
    headed.refuse_unknown_columns()
    rows = [row for row in headed.rows if not says_total(row.cells.get(headed.columns["shift"]))]
    if any(column in row.cells for row in rows):
        cells = [(row, column) for row in headed.numbered(rows, "shift")]
        draft.read_list(("labour", key.name), key, headed, cells, sheet.place)


def read_table_options(sheet: Sheet, draft: Draft) -> None:
    """The sheet that stands for [read]. Only `where` may have several rows."""
    headed = HeadedSheet(sheet, ["key", "value"], (), draft.findings)
    conditions = []
    for row in headed.rows:
        if headed.columns["value"] in row.cells and (name := key_of(headed.label(row, "key"))):
            value = headed.label(row, "value")
            if name == "where":
                conditions.append(value)
            else:
                draft.put(("read", name), value, sheet.at(row, headed.columns["value"]))
    if conditions:
        draft.put(("read", "where"), conditions, sheet.place)


def read_centres(sheet: Sheet, draft: Draft) -> None:
    """The values that differ between work centres. Validation checks the centres' names."""
    headed = HeadedSheet(sheet, ["centre"], BY_CENTRE, draft.findings)
    columns = {name: column for name, column in headed.columns.items() if name != "centre"}
    headed.use(columns.values())
    headed.refuse_unknown_columns()
    for row in headed.rows:
        if centre := headed.label(row, "centre"):
            for name, column in columns.items():
                draft.read_cell(("labour", name, centre), BY_CENTRE[name], headed, row, column)


def read_by_period(sheet: Sheet, draft: Draft) -> None:
    """The values that change over time."""
    headed = HeadedSheet(sheet, ["key"], ("technology", "item"), draft.findings)
    periods = Labels("period", draft.document["periods"])
    names = {noun: Labels(noun, draft.document[group]) for group, (noun, _) in GROUPS.items()}
    columns = {position: column for column, position in _spread(headed, periods, draft).items()}
    rows = [row for row in headed.rows if len(row.cells) > 1 and not says_total(row.cells.get(headed.columns["key"]))]
    if (absent := [name for at, name in enumerate(periods.names) if at not in columns]) and rows:
        draft.findings.refuse(sheet.at(headed.header), f"has no column for period {some(absent)}.", "Add every period.")
    for row in rows:
        if not (text := headed.label(row, "key")):
            continue
        if (key := _VARYING.get(key_of(text).removeprefix("labour_"))) is None:
            is_fixed = any(key.name == key_of(text) for key in KEYS)
            fix = "Give it one value, on its own sheet." if is_fixed else did_you_mean(key_of(text), _VARYING)
            draft.findings.refuse(sheet.at(row), f"{show(text)} is not a key that may change by period.", fix)
        elif path := _path(key, headed, row, names, draft):
            if absent or not headed.unit_is_plain(row, columns[0]):
                draft.put(path, REPORTED, sheet.at(row))
            else:
                draft.read_list(path, key, headed, [(row, columns[at]) for at in range(len(periods))], sheet.at(row))


def _spread(headed: HeadedSheet, labels: Labels, draft: Draft) -> dict[int, int]:
    """The columns headed by a label. Any other that holds numbers is refused, unless it holds totals."""
    headings = headed.header.cells
    columns = [
        at for at in headed.rest if headings[at] in labels or (headed.holds_data(at) and not says_total(headings[at]))
    ]
    spread = spread_labels(headed.sheet, headed.header, columns, labels, draft.findings)
    headed.use(spread, keyed=False)
    return spread


def _path(key: Key, headed: HeadedSheet, row: Row, names: dict[str, Labels], draft: Draft) -> KeyPath | None:
    """Where a row's key goes in the document, or None if its technology and item do not suit the key."""
    given: dict[str, str] = {}
    for group, (noun, _) in GROUPS.items():
        is_filled = headed.columns.get(noun) in row.cells
        if is_filled and group not in (key.section, key.by):
            draft.findings.refuse(
                headed.sheet.at(row), f"{key.name} does not depend on the {noun}.", "Clear that cell."
            )
            return None
        if not is_filled and group == key.section:
            draft.findings.refuse(headed.sheet.at(row), f"{key.name} needs its {noun}.", "Name it, on a row for each.")
            return None
        if is_filled:
            if (position := names[noun].find(headed.sheet, row, headed.columns[noun], draft.findings)) is None:
                return None
            given[group] = names[noun].names[position]
    if key.section in GROUPS:
        return (key.section, given[key.section], key.name, *([given[key.by]] if key.by and key.by in given else []))
    return ("labour", key.name) if key.section == "labour" else (key.name,)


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
