"""Read the Decisions and Stock sheets of a plan workbook, which a planner may have edited.

The sheet holds values and no formulas, so an edit leaves the cells that follow from it stale. Each figure is there
more than once, which shows what was edited: Machines follows from Buy, Capacity hours from Shifts and the running
machines, and Hire and Let go from Workers. An edit of Shifts, Buy, Idle or Workers counts, and what it makes stale is
left free. An edit that cannot count is refused.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from capexp.errors import InputError
from capexp.given_plans.carrying_over import carried_over
from capexp.given_plans.decision_table import COUNT, kind_of, no_longer_there
from capexp.io.cells.headings import body, header_position, key_of
from capexp.io.cells.labels import Labels
from capexp.io.cells.numbers import Numbers, is_number
from capexp.io.cells.opening import InputFile
from capexp.io.cells.sheet import Row, Sheet, text_or_blank
from capexp.plans import ledger
from capexp.plans.fixed import Cell, Fixed
from capexp.plant.arrays import Arrays
from capexp.plant.instance import arrays_of
from capexp.plant.loading import read_instance
from capexp.schema.findings import Findings, some
from capexp.schema.values import BadValue, Number

# The sheet shows a 0 in these as a blank, and leaves out a column that has nothing else.
_BLANK_IS_ZERO = ("buy", "arrive", "retire", "idle", "hire", "let_go", "move_in", "move_out")
_BLANK_IS_FREE = ("shifts", "machines", "workers", "capacity_hours")
_LABELS = ("period", "technology", "centre")
_ALSO_HEADED = {"order": "buy", "ordered": "buy"}
_STOCK_LABELS = ["item", "figure"]
_UNITS = Number("a number of units, 0 or more")
_RESULT_WORDS = ("hours", "load", "overtime")
_HEADINGS = {"shifts": "shifts", "ordered": "buy", "running": "idle", "workers": "workers"}


def target_stock(sheet: Sheet | None) -> xr.DataArray | None:
    """By item and period, as a plan workbook's Stock sheet labels them, if that is what the sheet is."""
    headers = [row for row in sheet.rows if [*map(key_of, row.cells.values())][:2] == _STOCK_LABELS] if sheet else []
    if not sheet or not headers:
        return None
    header = headers[0]
    item, figure, *columns = header.cells
    rows = [row for row in sheet.rows if key_of(row.cells.get(figure)) == "target_stock"]
    units, numbers, findings = np.zeros((len(rows), len(columns))), Numbers(sheet, rows, columns), Findings()
    for i, t in np.ndindex(units.shape):
        try:
            units[i, t] = _UNITS.read(numbers.read(rows[i].cells.get(columns[t], 0)))
        except BadValue as problem:
            findings.add(problem.about("the stock", sheet.at(rows[i], columns[t])))
    findings.raise_problems()
    items = [row.text(item) for row in rows]
    periods = [header.text(column) for column in columns]
    return xr.DataArray(units, {"item": items, "period": periods}, ("item", "period"))


def header_of(sheet: Sheet) -> int | None:
    """Where the headings are, if the sheet has a row for each period and technology, as a plan workbook's has."""
    return header_position(sheet, lambda headings: {"period", "technology"} <= headings and "decision" not in headings)


class PlanSheet:
    """The Decisions sheet. `sheet[heading]` is by technology and period, with NaN where the sheet says nothing."""

    def __init__(self, sheet: Sheet, plant: Arrays, findings: Findings) -> None:
        position = header_of(sheet)
        assert position is not None
        self.sheet, self._plant, self._findings = sheet, plant, findings
        self._header = sheet.rows[position]
        self.columns = self._columns(self._header)
        self._rows = self._rows_by_label(body(sheet, position))
        self._numbers = Numbers(sheet, list(self._rows.values()), self.columns.values())
        self._values = {heading: self._read(heading) for heading in (*_BLANK_IS_ZERO, *_BLANK_IS_FREE)}
        self._fill_in_what_goes_without_saying()

    def __getitem__(self, heading: str) -> np.ndarray:
        return self._values[heading]

    @property
    def has_machines(self) -> np.ndarray:
        """By technology and period: whether the sheet shows machines, as it does not for people alone."""
        return ~np.isnan(self["machines"])

    def at(self, heading: str | None, j: int, t: int) -> str:
        """A cell, or as near to it as the sheet has anything."""
        row = self._rows.get((j, t))
        return self.sheet.place if row is None else self.sheet.at(row, self.columns.get(heading or ""))

    def _columns(self, header: Row) -> dict[str, int]:
        columns: dict[str, int] = {}
        unread = []
        for column, cell in header.cells.items():
            heading = _ALSO_HEADED.get(key_of(cell), key_of(cell))
            if heading in (*_LABELS, *_BLANK_IS_ZERO, *_BLANK_IS_FREE):
                if columns.setdefault(heading, column) != column:
                    self._findings.refuse(self.sheet.at(header, column), f"{cell} has two columns.", "Keep one.")
            elif not heading.endswith(_RESULT_WORDS):
                unread.append(text_or_blank(cell))
        if unread:
            self._findings.warn(
                self.sheet.place,
                f"these columns were not read: {some(unread)}.",
                "Decisions go under Shifts, Buy, Idle and Workers.",
            )
        return columns

    def _rows_by_label(self, rows: list[Row]) -> dict[tuple[int, int], Row]:
        periods, technologies = Labels("period", self._plant.period), Labels("technology", self._plant.technology)
        found: dict[tuple[int, int], Row] = {}
        gone: dict[str, None] = {}
        figures = [column for heading, column in self.columns.items() if heading not in _LABELS]
        for row in rows:
            period = row.cells.get(self.columns["period"])
            is_a_sum = self.columns["technology"] not in row.cells and period not in periods
            if is_a_sum or not any(is_number(row.cells.get(column)) or period in periods for column in figures):
                continue
            # Rows from before the first period are those of a workbook whose inputs have moved on.
            if not found and period is not None and period not in periods:
                gone[text_or_blank(period)] = None
                continue
            j = technologies.find(self.sheet, row, self.columns["technology"], self._findings)
            t = periods.find(self.sheet, row, self.columns["period"], self._findings)
            if j is not None and t is not None and found.setdefault((j, t), row) is not row:
                twins = self.sheet.at_rows([found[j, t], row])
                self._findings.refuse(twins, "are for the same period and technology.", "Keep one.")
        if gone:
            self._findings.warn(self.sheet.place, no_longer_there(list(gone)))
        return found

    def _read(self, heading: str) -> np.ndarray:
        values = np.full(self._plant.shift_hours.shape, np.nan)
        kind = kind_of(heading, self._plant) if heading == "shifts" else COUNT
        for (j, t), row in self._rows.items():
            cell = row.cells.get(self.columns.get(heading, -1))
            try:
                if cell is None:
                    values[j, t] = 0 if heading in _BLANK_IS_ZERO else np.nan
                elif heading == "capacity_hours":
                    values[j, t] = self._numbers.amount(cell)
                else:
                    values[j, t] = kind.read(self._numbers.read(cell))
            except BadValue as problem:
                as_headed = self._header.cells[self.columns[heading]]
                self._findings.add(problem.about(as_headed, self.at(heading, j, t)))
        return values

    def _fill_in_what_goes_without_saying(self) -> None:
        """A technology that the plan never uses has no rows. A period with no rows was deleted, and is left free."""
        has_row = np.zeros(self._plant.shift_hours.shape, dtype=bool)
        for at in self._rows:
            has_row[at] = True
        is_left_out = ~has_row & has_row.any(axis=0)
        self["buy"][is_left_out] = 0
        is_unused = ~has_row.any(axis=1) & (self._plant.initial_workers == 0) & ~self._plant.given_fleet.any(axis=1)
        self["workers"][is_left_out & is_unused[:, None]] = 0
        if "shifts" not in self.columns:  # people alone, on one shift
            self["shifts"][has_row & self._plant.is_people_alone[:, None]] = 1


def read(file: InputFile, sheet: Sheet, plant: Arrays, findings: Findings, *, restaff: bool) -> Fixed:
    """The sheet's decisions for this plant.

    Where an edited order changes the fleet, `restaff` leaves it free how many machines run. Without it, all run that
    the sheet does not show as idle.
    """
    try:
        own = arrays_of(read_instance(file, None, Findings()))
    except InputError:
        own = plant
        findings.note(str(file), "its own inputs could not be read, so its decisions are checked against the instance.")
    shown = PlanSheet(sheet, own, findings)
    findings.raise_problems()
    counting = "workers" if plant.is_people_alone.all() else "shifts, orders, idle machines and workers"
    others = "Stock and all other results" if restaff and plant.can_stock.any() else "Hours, production and costs"
    findings.note(sheet.place, f"its {counting} count. {others} are worked out again.")
    return carried_over(_Edits(shown, own, findings).fixed(restaff), own, plant, str(file), findings)


class _Edits:
    """Tells which cells were edited, from the figures that no longer agree with each other.

    Arrays are by technology and period. NaN is a cell that says nothing, and `_differ` is false of it. The old
    machine-shifts are those that Capacity hours shows, which is as the plan was before any edit.
    """

    def __init__(self, shown: PlanSheet, plant: Arrays, findings: Findings) -> None:
        self.shown, self.plant, self.findings = shown, plant, findings
        self.ordered, self.idle, self.workers = shown["buy"], shown["idle"], shown["workers"]
        self.machines = plant.given_fleet + ledger.orders_in_service(plant, np.nan_to_num(self.ordered))
        self.running = shown["machines"] - self.idle
        with np.errstate(divide="ignore", invalid="ignore"):
            machine_shifts = shown["capacity_hours"] / plant.shift_hours
            is_integer = np.abs(machine_shifts - machine_shifts.round()) < 1e-6
        self.old_machine_shifts = np.where(is_integer, machine_shifts.round(), np.nan)
        self.joined = shown["hire"] - shown["let_go"] + shown["move_in"] - shown["move_out"]
        self.has_new_workers = _differ(self.workers, plant.initial_workers[:, None] + self.joined.cumsum(axis=1))

    def fixed(self, restaff: bool) -> Fixed:
        shifts = self._shifts_by_centre()
        own_shifts = shifts[self.plant.centre_of]
        has_new_fleet = _differ(self.shown["machines"], self.machines)
        has_new_hours = _differ(own_shifts * self.running, self.old_machine_shifts)
        self._check_the_fleet(has_new_fleet, has_new_hours, own_shifts)
        self._check_hires(has_new_hours, own_shifts)
        self.findings.raise_problems()

        running = np.where(self.shown.has_machines, self.machines - self.idle, np.nan)
        # Where only the orders were edited, or the fleet is now smaller than Idle, that column is out of date.
        only_orders_changed = has_new_fleet & ~has_new_hours
        is_stale = (only_orders_changed & restaff) | (has_new_fleet & (running < 0))
        running[is_stale] = np.nan if restaff else 0
        for j, t in np.argwhere(running < 0):
            self.findings.refuse(
                self.shown.at("idle", j, t),
                f"more machines are idle than the {self.machines[j, t]:.0f} that there are.",
                "Lower it.",
            )

        # Where the workers no longer fit the machines, the side that was not edited gives way.
        crews = own_shifts * ledger.crews(self.plant, running)
        misfit = self.workers < crews if self.plant.keep_idle_workers else _differ(self.workers, crews)
        # Without Capacity hours to show it, an edit of Workers is taken to be the only one.
        kept_hours = np.where(np.isnan(self.old_machine_shifts), self.has_new_workers, ~has_new_hours)
        workers_count = np.where(has_new_fleet, only_orders_changed & self.has_new_workers, kept_hours)
        frees_running = misfit & workers_count
        frees_workers = (misfit | is_stale) & ~frees_running & ~self.has_new_workers
        running[frees_running] = np.nan
        workers = np.where(frees_workers, np.nan, self.workers)

        chosen = "how many machines run is chosen again" if restaff else "all machines run but those under Idle"
        self._tell(has_new_fleet, f"Machines no longer follows from the orders. The orders count, and {chosen}")
        self._tell(frees_running, "Workers was edited, so how many machines run follows from it")
        self._tell(frees_workers, "Workers no longer fits the shifts and machines, so it follows from them")
        fixed = Fixed(shifts, self.ordered, running, workers)
        return replace(fixed, places=dict(self._places(fixed)))

    def _shifts_by_centre(self) -> np.ndarray:
        """A centre's shifts stand on the row of each of its technologies, and a planner may edit just one."""
        shown = self.shown["shifts"]
        shifts = np.full((len(self.plant.centre), len(self.plant.period)), np.nan)
        is_new = _differ(shown * self.running, self.old_machine_shifts)
        is_old = (shown * self.running == self.old_machine_shifts) & (self.running > 0)
        for centre, t in np.ndindex(shifts.shape):
            rows = np.flatnonzero(self.plant.in_centre[centre] & ~np.isnan(shown[:, t]))
            values = set(shown[rows, t])
            if len(values) > 1:
                # The edited row counts: that whose hours no longer fit, or else that which is not known to be old.
                values = set(shown[rows[is_new[rows, t]], t]) or values - set(shown[rows[is_old[rows, t]], t])
                if len(values) != 1:
                    names = some(self.plant.technology[j] for j in rows)
                    problem = f"{names} work the same shifts, but their rows differ. Give them all the same number."
                    self.findings.refuse(self.shown.at("shifts", rows[0], t), problem)
            shifts[centre, t] = values.pop() if values else np.nan
        return shifts

    def _check_the_fleet(self, has_new_fleet: np.ndarray, has_new_hours: np.ndarray, shifts: np.ndarray) -> None:
        """Refuse an edit of Machines, which only follows from the orders, and warn of one of Arrive or Retire.

        Two edits that cancel out look the same, such as a further machine that stands idle. So the message suits both.
        """
        plant, shown = self.plant, self.shown
        arriving = plant.on_order + ledger.orders_delivered(plant, np.nan_to_num(self.ordered))
        orders_are_new = _differ(shown["arrive"], arriving).any(axis=1, keepdims=True) & ("arrive" in shown.columns)
        hours_fit_the_orders = shifts * (self.machines - self.idle) == self.old_machine_shifts
        for j, t in np.argwhere(has_new_fleet & has_new_hours & hours_fit_the_orders & ~orders_are_new):
            problem = f"Machines is {shown['machines'][j, t]:,.0f}, but the orders give {self.machines[j, t]:,.0f}."
            advice = "To change the fleet, edit Buy or Order. If you have, bring Machines up to date."
            self.findings.refuse(shown.at("machines", j, t), problem, advice)

        orders_are_old = ~has_new_fleet.any(axis=1, keepdims=True)
        retiring = arriving - np.diff(self.machines, prepend=plant.initial_machines[:, None])
        # A planner who moves an order may bring Machines up to date and forget these, so they are only remarked on.
        for heading, expected, source in (
            ("arrive", arriving, "Order"),
            ("retire", retiring, "the machines' lifetime"),
        ):
            if heading in shown.columns:
                is_edited = _differ(np.where(shown.has_machines, shown[heading], np.nan), expected) & orders_are_old
                self._tell(is_edited, f"{heading.title()} was not used, as it follows from {source}", warn=True)

    def _check_hires(self, has_new_hours: np.ndarray, shifts: np.ndarray) -> None:
        """Refuse an edit of Hire or Let go, which shows as a change that they do not share with Workers."""
        plant, shown = self.plant, self.shown
        old_crews = shifts * ledger.crews(plant, self.old_machine_shifts / shifts)
        # Where the shifts or the idle machines were edited too, the old crews are not known.
        workers_are_old = np.pad((self.workers == old_crews) & ~has_new_hours, ((0, 0), (1, 0)), constant_values=True)
        has_other_flow = _differ(np.diff(self.workers, prepend=plant.initial_workers[:, None]), self.joined)
        is_edited = has_other_flow & workers_are_old[:, 1:] & workers_are_old[:, :-1]
        # The first period's also differs if initial_workers was changed, and idle workers may hide an edit of Workers.
        is_certain = (np.arange(len(plant.period)) > 0) & (not plant.keep_idle_workers)
        for j, t in np.argwhere(is_edited & is_certain):
            advice = "To change the workforce, edit Workers. If you have, bring those up to date."
            self.findings.refuse(shown.at(None, j, t), "Hire and Let go do not add up to Workers.", advice)
        is_in_doubt = (is_edited & ~is_certain) | (has_other_flow & bool(plant.keep_idle_workers))
        self._tell(is_in_doubt, "Hire and Let go do not add up to Workers, which is what counts", warn=True)

    def _tell(self, where: np.ndarray, text: str, *, warn: bool = False) -> None:
        for j in np.flatnonzero(where.any(axis=1)):
            periods = some(self.plant.period[t] for t in np.flatnonzero(where[j]))
            tell = self.findings.warn if warn else self.findings.note
            tell(self.shown.sheet.place, f"for {self.plant.technology[j]} in period {periods}, {text}.")

    def _places(self, fixed: Fixed) -> Iterator[tuple[Cell, str]]:
        for cell in fixed.cells():
            j = cell.row
            if cell.decision == "shifts":
                has_the_value = self.shown["shifts"][:, cell.t] == fixed.shifts[cell.row, cell.t]
                j = int(np.argmax(self.plant.in_centre[cell.row] & has_the_value))
            yield cell, self.shown.at(_HEADINGS[cell.decision], j, cell.t)


def _differ(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.abs(one - other) > 0
