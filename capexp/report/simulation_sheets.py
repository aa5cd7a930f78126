"""A simulation for spreadsheets: a workbook to read, or one tidy table to pivot."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from capexp.report.render.csv import write_csv
from capexp.report.render.xlsx import Block, Sheets, write_workbook
from capexp.report.results.plan import description, plan_tables, risk_tables
from capexp.simulation.simulation import Simulation

_LABELS = ("period", "item", "percentile")
# Named as in the JSON, so that no measure is both a total and its parts.
_MEASURES = {
    "service_level_by_period": "service_level",
    "cost_percentiles": "cost",
    "shortfall_chance": "shortfall_chance",
    "shortfall": "shortfall",
}


def write_simulation_workbook(simulation: Simulation, path: Path) -> None:
    """The results, followed by the instance's own sheets."""
    plan, (estimate,) = simulation.plan, risk_tables.estimates_of(simulation)
    summary: list[Block] = [
        f"{description.size(plan)}. {description.protection(plan)}",
        description.draws(simulation.samples, simulation.errors, simulation.seed),
        risk_tables.service(simulation),
        risk_tables.cost_percentiles(simulation),
        description.UNSERVED_IS_FREE,
    ]
    short = risk_tables.shortfalls(simulation)
    sheets: Sheets = {
        "Summary": (f"{plan.instance.name or 'Capacity plan'}: simulation", summary),
        "Risk": ("Risk by period", [risk_tables.risk_by_period(plan, estimate)]),
        "Shortfalls": ("Shortfalls", [description.LEFT_UNMADE, short] if short.rows else ["No draw fell short."]),
        "Decisions": ("The plan that was simulated", [plan_tables.fleet(plan, hours=True)]),
    }
    write_workbook(path, sheets, plan.instance)


def write_simulation_csv(simulation: Simulation, path: Path) -> None:
    """A row for each estimate, with its interval."""
    write_csv(path, ("measure", *_LABELS, "value", "low", "high"), _tidy_rows(simulation))


def _tidy_rows(simulation: Simulation) -> Iterator[tuple[Any, ...]]:
    blank = [None] * len(_LABELS)
    for name in ("samples", "seed"):
        yield name, *blank, getattr(simulation, name), None, None
    for name, interval in simulation.intervals.items():
        yield name, *blank, getattr(simulation, name), *interval
    for measure, name in _MEASURES.items():
        dims = simulation.data[name].dims
        labels = [simulation.data[dim].values.tolist() for dim in dims]
        arrays = [simulation.data[name + end].values for end in ("", "_low", "_high")]
        for at in np.ndindex(arrays[0].shape):
            cell = {dim: names[n] for dim, names, n in zip(dims, labels, at, strict=True)}
            yield measure, *map(cell.get, _LABELS), *(array[at] for array in arrays)
