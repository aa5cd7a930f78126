"""A sweep's points as a table: in full for spreadsheets, and in brief for the terminal and the report."""

from itertools import product
from typing import Any

import xarray as xr

from capexp.formatting import in_currency, percent, simulated_share
from capexp.plans.options import Settings
from capexp.report.results.sweep.sweep_axes import SweepAxes
from capexp.report.table import Column, Kind, Table, plain
from capexp.sweeps.labels import SHARES, TARGET, label, mix_of, whole_grid
from capexp.sweeps.points import BY_TECHNOLOGY

Point = dict[str, Any]  # as the JSON has it

# The status "optimal" allows any gap that was asked for, and "time_limit" is also that of a search with no limit.
STATUS_LABELS = {
    "optimal": "Solved",
    "time_limit": "Stopped early",
    "no_plan": "No plan",
    "failed": "Failed",
    "pending": "Not run",
}
_FIGURES: dict[str, tuple[str, Kind]] = {
    "total_cost": ("Total cost", "amount"),
    "forecast_cost": ("Cost at the forecast", "amount"),
    "gap": ("Gap", "percent"),
    "service_level": ("Service level", "level"),
    "service_level_low": ("95% interval from", "percent"),
    "service_level_high": ("95% interval to", "percent"),
    "aggregate_shifts": ("Aggregate shifts", "amount"),
}


def glossary(dataset: xr.Dataset) -> str:
    """What some of the columns mean."""
    mix = "Machines are those owned" if mix_of(dataset) == "machines" else "Workers are those employed"
    return f"Aggregate shifts are those of all periods, added up. {mix} in the last period."


def records(dataset: xr.Dataset) -> list[Point]:
    """One dict per point, as the JSON has it. The last parameter changes fastest."""
    dataset = whole_grid(dataset)
    names = dataset.attrs["parameters"]
    keys = ["service_level" if name == TARGET else name for name in names]
    figures = {name: dataset[name].values.ravel().tolist() for name in ("status", "message", *_FIGURES)}
    technologies = dataset["technology"].values.tolist()
    counts = {name: dataset[name].values.reshape(-1, len(technologies)) for name in BY_TECHNOLOGY if name in dataset}
    points: list[Point] = []
    for n, values in enumerate(product(*(dataset[name].values.tolist() for name in names))):
        point: Point = {"parameters": dict(zip(keys, values, strict=True))}
        point |= {name: plain(column[n]) for name, column in figures.items()}
        has_plan = point["aggregate_shifts"] is not None
        if has_plan:
            point["aggregate_shifts"] = int(point["aggregate_shifts"])
        for name, rows in counts.items():
            point[name] = dict(zip(technologies, map(int, rows[n]), strict=True)) if has_plan else None
        points.append(point)
    return points


def columns(dataset: xr.Dataset) -> dict[str, Column]:
    """Everything known of each point, by the column's name in a CSV file."""
    points = records(dataset)
    found = {}
    for n, name in enumerate(dataset.attrs["parameters"]):
        values = [list(point["parameters"].values())[n] for point in points]
        kind: Kind = "number" if dataset[name].dtype.kind in "iuf" else "label"
        found[name] = Column(name, values, "percent" if name in SHARES else kind)
    found["status"] = Column("Status", [point["status"] for point in points])
    for name, (heading, kind) in _FIGURES.items():
        found[name] = Column(heading, [point[name] for point in points], kind)
    found["total_cost"].heading = SweepAxes(dataset).cost_label
    mix = mix_of(dataset)
    for technology in dataset["technology"].values.tolist():
        counts = [(point[mix] or {}).get(technology) for point in points]
        found[f"{mix}.{technology}"] = Column(f"{mix.capitalize()}: {technology}", counts, "amount")
    found["message"] = Column("Message", [" ".join(point["message"].splitlines()) or None for point in points])
    return found


def overview(dataset: xr.Dataset) -> Table:
    """The points that were run, with only the columns that tell a reader something."""
    dataset = whole_grid(dataset)
    full = columns(dataset)
    statuses = full["status"].values
    shown = [Column(name, [label(value, name) for value in full[name].values]) for name in dataset.attrs["parameters"]]

    costs = zip(full["total_cost"].values, statuses, strict=True)
    cost_or_reason = [STATUS_LABELS[str(status)].lower() if cost is None else cost for cost, status in costs]
    shown.append(Column(full["total_cost"].heading, cost_or_reason, "amount"))
    if SweepAxes(dataset).is_robust:
        shown.append(full["forecast_cost"])
    if any(gap > Settings.gap for gap in dataset["gap"].values.ravel()):
        shown.append(full["gap"])
    if any(level is not None for level in full["service_level"].values):
        levels = map(_with_margin, *(full[f"service_level{end}"].values for end in ("", "_low", "_high")))
        shown.append(Column("Service level", levels, "number"))
    shown.append(full["aggregate_shifts"])
    for technology in dataset["technology"].values.tolist():
        counts = full[f"{mix_of(dataset)}.{technology}"].values
        if any(counts):
            shown.append(Column(technology, counts, "amount"))

    title = in_currency("Cost at present value", dataset.attrs.get("currency", ""))
    were_run = [n for n, status in enumerate(statuses) if status != "pending"]
    return Table(f"{title}, and {mix_of(dataset)} in the last period", shown).only(were_run)


def _with_margin(level: Any, low: Any, high: Any) -> str | None:
    """A level and the longer side of its 95% interval, in few enough letters for a terminal: "39.8% ±10.7%"."""
    if level is None:
        return None
    if level == 1:
        return simulated_share(level, low).replace("above ", ">")
    return f"{percent(level)} ±{percent(max(level - low, high - level))}"
