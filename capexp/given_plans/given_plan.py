"""From whatever holds a planner's decisions to the cells that are fixed."""

from collections.abc import Mapping
from functools import cache, cached_property
from typing import Any

import numpy as np
import xarray as xr

from capexp.errors import InputError
from capexp.given_plans import carrying_over, decision_table, plan_workbook
from capexp.io.cells.labels import Labels
from capexp.io.cells.opening import InputFile, open_table
from capexp.io.cells.sheet import Sheet, text_of
from capexp.messages import option
from capexp.plans.files import load_plan
from capexp.plans.fixed import Fixed, owners
from capexp.plans.plan import Plan
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.findings import Findings, some
from capexp.schema.values import show


class GivenPlan:
    """Decisions that a planner gives. They are read once, however many steps of a command ask for them.

    `source` is a Plan, the path of a saved plan or of a table, a DataFrame, or a dict shaped like `Fixed.to_dict`.
    """

    def __init__(self, source: Any) -> None:
        self.file = InputFile.of(source)
        self._source = self.file or source
        self.name = str(self.file or ("the plan" if isinstance(source, Plan) else "fix"))
        self._read_once = cache(self._read_with_findings)

    @classmethod
    def of(cls, source: Any) -> "GivenPlan":
        """The source itself, if it is one already."""
        return source if isinstance(source, cls) else cls(source)

    @cached_property
    def plan(self) -> Plan | None:
        """The plan that the source is, or is the JSON file of."""
        if self.file and self.file.path.suffix.lower() == ".json":
            return load_plan(self.file.path)
        return self._source if isinstance(self._source, Plan) else None

    def stock(self) -> xr.DataArray | None:
        """The stock that a saved plan holds, by item and period, if it has any. It is not among the fixed decisions."""
        stock = self.plan.data["stock"] if self.plan else plan_workbook.target_stock(self._sheet("Stock"))
        return stock if stock is not None and stock.values.any() else None

    def decisions(self, instance: Instance, until: Any, findings: Findings, *, restaff: bool = True) -> Fixed:
        """Those up to and including the period `until`. `restaff` is as in `plan_workbook.read`."""
        plant = arrays_of(instance)
        with findings.collecting():
            last = len(plant.period) - 1 if until is None else _position(plant, until)
        fixed, found = self._read_once(plant, restaff)
        for message in (*found.notes, *found.warnings):
            findings.add(message)
        if fixed is None or findings.problems or found.problems:
            raise InputError(*findings.problems, *found.problems)
        fixed = fixed.until(plant, last)
        if not fixed:
            findings.warn(self.name, "fixes no decision in the periods asked for, so all are chosen at least cost.")
        return fixed

    def _read_with_findings(self, plant: Arrays, restaff: bool) -> tuple[Fixed | None, Findings]:
        findings = Findings()
        with findings.collecting():
            return self._read(plant, findings, restaff), findings
        return None, findings

    def _read(self, plant: Arrays, findings: Findings, restaff: bool) -> Fixed:
        source = self._source
        if isinstance(source, Fixed):
            if any(values.shape != (len(owners(plant, name)), len(plant.period)) for name, values in source.items()):
                raise InputError.at(
                    "fix", "these decisions were read for another plant.", "Give the plan or the table itself."
                )
            return source
        if isinstance(source, np.ndarray | list | tuple | int | float):
            raise InputError.at(
                "fix", f"is a {type(source).__name__}.", "Give a Plan, a file's path, a DataFrame or a dict."
            )
        if self.plan:
            return carrying_over.from_plan(self.plan, plant, self.name, findings)
        if isinstance(source, Mapping):
            return decision_table.read(decision_table.sheet_of(source, plant), plant, findings)
        sheet = self._sheet("Decisions")
        if sheet and plan_workbook.header_of(sheet) is not None:
            return plan_workbook.read(source, sheet, plant, findings, restaff=restaff)
        sheet = open_table(source, "decisions", findings, plant.technology, decision_table.has_header)
        return decision_table.read(sheet, plant, findings)

    def _sheet(self, name: str) -> Sheet | None:
        book = self.file and self.file.book
        return book.sheet(name) if book and name in book.names else None


def fixed_for(instance: Instance, source: Any, until: Any = None) -> Fixed | None:
    """The decisions in `source`, for a caller that may have none. What looks wrong becomes a Python warning."""
    if source is None:
        if until is not None:
            raise InputError(
                option("fix_until") + " says how much of " + option("fix") + " to keep.",
                fix="Add " + option("fix", "FILE") + ", or leave it out.",
            )
        return None
    findings = Findings()
    fixed = GivenPlan.of(source).decisions(instance, until, findings)
    findings.issue_warnings()
    return fixed or None


def _position(plant: Arrays, period: Any) -> int:
    position = Labels("period", plant.period).position(text_of(period))
    if position is None:
        raise InputError(
            option("fix_until") + f" is {show(text_of(period))}, which is not one of the instance's periods.",
            fix=f"Give the label of the last period to keep: {some(plant.period, 12)}.",
        )
    return position
