"""From whatever holds a planner's decisions to the cells that are fixed."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from capexp.errors import InputError
from capexp.given_plans import carrying_over, decision_table, edits, plan_sheet
from capexp.io.cells.labels import Labels
from capexp.io.cells.opening import open_table
from capexp.io.cells.sheet import text_of
from capexp.messages import Message, option
from capexp.plans.files import load_plan
from capexp.plans.fixed import Fixed, owners
from capexp.plans.plan import Plan
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.findings import Findings, some
from capexp.schema.values import show


def fixed_for(instance: Instance, source: Any, until: Any = None) -> Fixed | None:
    """As `read_fixed`, for a caller that may have nothing to fix. What looks wrong becomes a Python warning."""
    if source is None:
        if until is not None:
            raise InputError(
                Message(
                    option("fix_until") + " says how much of " + option("fix") + " to keep.",
                    "Add " + option("fix", "FILE") + ", or leave it out.",
                )
            )
        return None
    findings = Findings()
    fixed = read_fixed(instance, source, until, findings)
    for warning in findings.warnings:
        warnings.warn(warning, stacklevel=3)
    return fixed or None


def read_fixed(instance: Instance, source: Any, until: Any, findings: Findings, *, restaff: bool = True) -> Fixed:
    """The decisions in `source` up to and including the period `until`.

    `source` is a Plan, the path of a saved plan or of a table, a DataFrame, or a dict shaped like `Fixed.to_dict`.
    `restaff` is as in `edits.read`.
    """
    plant = arrays_of(instance)
    last = len(plant.period) - 1
    with findings.collecting():
        last = last if until is None else _position(plant, until)
    with findings.collecting():
        fixed = _read(plant, source, findings, restaff)
    findings.raise_problems()
    fixed = fixed.until(plant, last)
    if not fixed:
        findings.warn(name_of(source), "fixes no decision in the periods asked for, so all are chosen at least cost.")
    return fixed


def name_of(source: Any) -> str:
    """What messages call the source."""
    return str(source) if isinstance(source, str | PathLike) else "the plan" if isinstance(source, Plan) else "fix"


def as_plan(source: Any) -> Plan | None:
    """The plan that a source is, or is the JSON file of."""
    if isinstance(source, str | PathLike) and Path(source).suffix.lower() == ".json":
        return load_plan(source)
    return source if isinstance(source, Plan) else None


def stock_in(source: Any) -> xr.DataArray | None:
    """The stock that a saved plan holds, by item and period, if it has any. It is not among the fixed decisions."""
    stock = plan.data["stock"] if (plan := as_plan(source)) else plan_sheet.target_stock(source)
    return stock if stock is not None and stock.values.any() else None


def _read(plant: Arrays, source: Any, findings: Findings, restaff: bool) -> Fixed:
    if isinstance(source, Fixed):
        if any(values.shape != (len(owners(plant, name)), len(plant.period)) for name, values in source.items()):
            raise InputError(
                Message("fix: these decisions were read for another plant.", "Give the plan or the table itself.")
            )
        return source
    if plan := as_plan(source):
        return carrying_over.from_plan(plan, plant, name_of(source), findings)
    if isinstance(source, Mapping):
        return decision_table.read(decision_table.sheet_of(source, plant), plant, findings)
    if sheet := plan_sheet.decisions_sheet(source):
        return edits.read(Path(source), sheet, plant, findings, restaff=restaff)
    if isinstance(source, np.ndarray | list | tuple | int | float):
        raise InputError(
            Message(f"fix: is a {type(source).__name__}.", "Give a Plan, a file's path, a DataFrame or a dict.")
        )
    sheet = open_table(source, "decisions", findings, plant.technology, decision_table.has_header)
    return decision_table.read(sheet, plant, findings)


def _position(plant: Arrays, period: Any) -> int:
    matches = Labels("period", plant.period).matches(text_of(period))
    if len(matches) != 1:
        raise InputError(
            Message(
                option("fix_until") + f" is {show(text_of(period))}, which is not one of the instance's periods.",
                f"Give the label of the last period to keep: {some(plant.period, 12)}.",
            )
        )
    return matches[0]
