"""Find the header of a demand or scenario table, and what each of its columns holds."""

import re
from collections import defaultdict
from collections.abc import Container, Mapping
from dataclasses import dataclass, field

from capexp.errors import InputError
from capexp.io.tables.headings import key_of, role_of
from capexp.io.tables.sheet import Row, Sheet, text_or_blank
from capexp.schema.findings import Findings, some
from capexp.schema.values import show

TITLE_ROWS = 50  # how far down the header may be
MEASURES = ("demand", "deviation")

# The known labels of "item" and of "period".
Known = Mapping[str, Container[object]]
# A row read as a header: the columns that could have each role, what runs across, and its columns.
_Candidate = tuple[dict[str, list[int]], str | None, list[int]]


@dataclass
class Layout:
    sheet: Sheet
    header: Row
    rows: list[Row]
    columns: dict[str, int]  # by role: scenario, item, period, measure, demand, deviation
    across: str | None = None  # "period" or "item", if there is a column for each
    spread: list[int] = field(default_factory=list)  # those columns

    @property
    def value_columns(self) -> list[int]:
        return [*self.spread, *(self.columns[role] for role in MEASURES if role in self.columns)]

    @property
    def other_columns(self) -> list[int]:
        return sorted(self.header.cells.keys() - {*self.columns.values(), *self.spread})


def has_layout(sheet: Sheet, known: Known, sideways: bool = True) -> bool:
    return any(_candidate(sheet, position, known, sideways) for position in range(min(TITLE_ROWS, len(sheet.rows))))


def find_layout(sheet: Sheet, known: Known, sideways: bool = True) -> Layout:
    """A title may look a little like a header, so the row that explains the most columns is taken.

    `sideways` allows a column for each item, with the periods down the side.
    """
    positions = range(1 if sheet.origin in ("frame", "array") else TITLE_ROWS)[: len(sheet.rows)]
    candidates = {position: found for position in positions if (found := _candidate(sheet, position, known, sideways))}
    if not candidates:
        raise InputError(_no_header(sheet))
    position = max(candidates, key=lambda at: len(candidates[at][0]) + len(candidates[at][2]))
    roles, across, spread = candidates[position]
    header = sheet.rows[position]
    layout = Layout(sheet, header, body(sheet, position), {}, across, spread)
    layout.columns = {role: choose_column(sheet, header, role, roles[role], known.get(role)) for role in roles}
    return layout


def body(sheet: Sheet, position: int) -> list[Row]:
    """The rows under a header. A printed report repeats the header on each page."""
    return [row for row in sheet.rows[position + 1 :] if row.cells != sheet.rows[position].cells]


def roles_in(header: Row) -> dict[str, list[int]]:
    roles = defaultdict(list)
    for column, cell in header.cells.items():
        if role := role_of(cell):
            roles[role].append(column)
    return dict(roles)


def _candidate(sheet: Sheet, position: int, known: Known, sideways: bool) -> _Candidate | None:
    header = sheet.rows[position]
    roles = roles_in(header)
    if "item" in roles and "period" in roles and roles.keys() & MEASURES:
        return _only(roles, "item", "period", "demand", "deviation"), None, []
    below = sheet.rows[position + 1].cells if position + 1 < len(sheet.rows) else {}
    for down, across in [("item", "period"), ("period", "item")][: 1 + sideways]:
        # pandas and many people leave the corner above the labels blank.
        corner = [column for column, cell in below.items() if column < min(header.cells) and cell in known[down]]
        if labels := roles.get(down) or corner[-1:]:
            fixed = {labels[0], *roles.get("measure", [])[:1], *roles.get("scenario", [])[:1]}
            if spread := [at for at, cell in header.cells.items() if at not in fixed and cell in known[across]]:
                taken = set(spread)
                rest = {role: left for role, at in roles.items() if (left := [c for c in at if c not in taken])}
                kept = _only(rest, down, "deviation") if across == "period" else _only(rest, down)
                return {down: labels} | kept, across, spread
    return None


def _only(roles: dict[str, list[int]], *wanted: str) -> dict[str, list[int]]:
    return {role: roles[role] for role in ("scenario", "measure", *wanted) if role in roles}


def choose_column(sheet: Sheet, header: Row, role: str, columns: list[int], known: Container[object] | None) -> int:
    """One of several columns, such as "SKU" and "Product": that with the proper name, or else with known labels."""
    if len(columns) == 1:
        return columns[0]
    proper = [column for column in columns if key_of(header.cells[column]) == role]
    rows = [row for row in sheet.rows if row.number > header.number]
    fitting = [at for at in columns if known and 2 * sum(row.cells.get(at) in known for row in rows) > len(rows)]
    if len(proper) < 2 and len(chosen := fitting if len(fitting) == 1 else proper) == 1:
        return chosen[0]
    raise InputError(
        f"{sheet.at(header)}: the columns {some(show(text_or_blank(header.cells[at])) for at in columns)} "
        f'could each be the {role}. Head the right one "{role}", and rename or delete the others.'
    )


def check_widths(sheet: Sheet, header: Row, rows: list[Row], findings: Findings) -> None:
    """In a comma-separated file, an unquoted 1,234 or 1,5 becomes two cells and shifts the rest of its row."""
    width = sheet.widths.get(header.number)
    if width is None:
        return
    narrowest = min((sheet.widths[row.number] for row in rows if len(row.cells) > 1), default=0)
    for row in rows:
        spills = max(row.cells) >= width or sheet.widths[row.number] > max(width, narrowest)
        if spills and any(_could_be_split(cell, row.cells.get(at + 1, "")) for at, cell in row.cells.items()):
            findings.refuse(
                sheet.at(row),
                f"has {sheet.widths[row.number]} cells, but the header has {width}. "
                "If a number or a name holds a comma, put it in quotes; otherwise give every column a heading.",
            )


def _could_be_split(before: str, after: str) -> bool:
    return bool(re.search(r"\d$", before[-1:]) and re.match(r"\d", after))


def _no_header(sheet: Sheet) -> str:
    if not sheet.rows:
        return f"{sheet.place}: is empty. Fill it with the columns item, period and demand."
    if sheet.origin == "array":
        return f"{sheet.place}: has {some(sheet.rows[0].cells.values())}. Give it the dimensions item and period."
    header = max(sheet.rows[:TITLE_ROWS], key=lambda row: (len(roles_in(row)), len(row.cells) > 1))
    roles = roles_in(header)
    if "item" not in roles:
        lack = 'no "item" column'
    elif "period" in roles:
        lack = 'no "demand" column'
    else:
        lack = 'no "period" column, and none that is headed by one of the instance\'s periods'
    return (
        f"{sheet.at(header)}: among {some(show(text_or_blank(cell)) for cell in header.cells.values())} there is "
        f"{lack}. Head the columns item, period and demand; or item, and then one for each period."
    )
