"""A sweep's points as a table: in full for spreadsheets, and in brief for the terminal and the report."""

from typing import Any

import numpy as np

from capexp.formatting import in_currency, percent, simulated_share
from capexp.plans.options import Settings
from capexp.report.results.sweep.view import FIGURES, SweepView
from capexp.report.table import Column, Kind, Table
from capexp.sweeps.labels import SHARES, label

# The status "optimal" allows any gap that was asked for, and "time_limit" is also that of a search with no limit.
STATUS_LABELS = {
    "optimal": "Solved",
    "time_limit": "Stopped early",
    "no_plan": "No plan",
    "failed": "Failed",
    "pending": "Not run",
}


def glossary(sweep: SweepView) -> str:
    """What some of the columns mean."""
    mix = "Machines are those owned" if sweep.mix == "machines" else "Workers are those employed"
    return f"Aggregate shifts are those of all periods, added up. {mix} in the last period."


def columns(sweep: SweepView) -> dict[str, Column]:
    """Everything known of each point, by the column's name in a CSV file."""
    points, found = sweep.points, {}
    for n, name in enumerate(sweep.parameters):
        values = [list(point["parameters"].values())[n] for point in points]
        kind: Kind = "number" if sweep.dataset[name].dtype.kind in "iuf" else "label"
        found[name] = Column(name, values, "percent" if name in SHARES else kind)
    found["status"] = Column("Status", [point["status"] for point in points])
    for name, (heading, kind) in FIGURES.items():
        found[name] = Column(heading, [point[name] for point in points], kind)
    found["total_cost"].heading = sweep.cost_name
    for technology in sweep.technologies:
        counts = [(point[sweep.mix] or {}).get(technology) for point in points]
        found[f"{sweep.mix}.{technology}"] = Column(f"{sweep.mix.capitalize()}: {technology}", counts, "amount")
    found["message"] = Column("Message", [" ".join(point["message"].splitlines()) or None for point in points])
    return found


def overview(sweep: SweepView) -> Table:
    """The points that were run, with only the columns that tell a reader something."""
    full = columns(sweep)
    statuses = full["status"].values
    shown = [Column(name, [label(value, name) for value in full[name].values]) for name in sweep.parameters]

    costs = zip(full["total_cost"].values, statuses, strict=True)
    cost_or_reason = [STATUS_LABELS[str(status)].lower() if cost is None else cost for cost, status in costs]
    shown.append(Column(full["total_cost"].heading, cost_or_reason, "amount"))
    if sweep.is_robust:
        shown.append(full["forecast_cost"])
    if (sweep["gap"] > Settings.gap).any():
        shown.append(full["gap"])
    if np.isfinite(sweep["service_level"]).any():
        levels = map(_with_margin, *(full[f"service_level{end}"].values for end in ("", "_low", "_high")))
        shown.append(Column("Service level", levels, "number"))
    shown.append(full["aggregate_shifts"])
    for technology in sweep.technologies:
        counts = full[f"{sweep.mix}.{technology}"].values
        if any(counts):
            shown.append(Column(technology, counts, "amount"))

    title = in_currency("Cost at present value", sweep.currency)
    were_run = [n for n, status in enumerate(statuses) if status != "pending"]
    return Table(f"{title}, and {sweep.mix} in the last period", shown).only(were_run)


def _with_margin(level: Any, low: Any, high: Any) -> str | None:
    """A level and the longer side of its 95% interval, in few enough letters for a terminal: "39.8% ±10.7%"."""
    if level is None:
        return None
    if level == 1:
        return simulated_share(level, low).replace("above ", ">")
    return f"{percent(level)} ±{percent(max(level - low, high - level))}"
