"""What the report says about a sweep."""

from collections import Counter
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from capexp.plans import wording
from capexp.report import charts
from capexp.report.columns import Column, Table
from capexp.report.layout import Chart, Page, Tile
from capexp.report.sweep_axes import STATUS_LABELS, SweepAxes
from capexp.schema.findings import counted
from capexp.sweeps.mix import mix_changes

_MOST_POINTS, _MOST_SENTENCES = 300, 10
_TROUBLES = {
    "no_plan": "No plan was found for {}.",
    "failed": "Solving failed for {}.",
    "pending": "The sweep is unfinished, with {} still to run.",
    "time_limit": "The time limit was reached for {}, where a cheaper plan may exist.",
}


def sweep_page(dataset: xr.Dataset) -> Page:
    grid = SweepAxes(dataset)
    points = _Points(grid)
    count = Counter(points["status"].tolist())
    alerts = [text.format(counted(count[status], "point")) for status, text in _TROUBLES.items() if count[status]]
    sections: dict[str, list[Any]] = {}
    if not np.isnan(points["total_cost"]).all():
        level = "The chance of meeting all demand in every period. Where no draw fell short, its lower bound is shown."
        known = not np.isnan(points["service_level"]).all()
        sections = {
            "Cost": [Chart(charts.sweep_cost, dataset, "Present values. The scale does not start at zero.")],
            "Service level": [
                Chart(charts.sweep_service_level, dataset, level)
                if known
                else "It was not simulated, or deviations are missing."
            ],
            "The technology mix": [
                Chart(charts.sweep_mix, dataset, "What each point's plan owns in the last period."),
                _first(mix_changes(dataset)) or "The mix does not change between neighbouring points.",
            ],
        }
    sections["The points"] = [_table(grid, points), "Aggregate shifts are the shifts of all periods, added up."]
    if messages := [f"{name}: {text}" for name, text in zip(points.names, points["message"], strict=True) if text]:
        sections["Points that need attention"] = [_first(messages)]
    subtitle = f"{counted(len(points.names), 'point')}, varying {wording.listed(grid.parameters)}."
    subtitle += f" {dataset.attrs.get('description', '')}"
    return Page(
        "What-if study", dataset.attrs.get("name") or "The plant", subtitle, alerts, _tiles(grid, points), sections
    )


class _Points:
    """The grid as a list, with the parameters in the order given."""

    def __init__(self, grid: SweepAxes) -> None:
        self.dataset = grid.dataset.transpose(*grid.parameters, ...)
        self.labels = list(product(*map(grid.labels, grid.parameters)))
        self.names = [", ".join(map(" = ".join, zip(grid.parameters, row, strict=True))) for row in self.labels]

    def __getitem__(self, name: str) -> np.ndarray:
        values = self.dataset[name].values
        return values.reshape(len(self.labels), -1) if name == "machines" else values.ravel()


def _tiles(grid: SweepAxes, points: _Points) -> list[Tile]:
    cost = points["total_cost"]
    if np.isnan(cost).all():
        return []
    label = wording.in_currency(grid.cost_label.lower(), grid.currency)
    ends = {"Lowest": np.nanargmin(cost), "Highest": np.nanargmax(cost)}
    tiles = [Tile(f"{end} {label}", f"{cost[n]:,.0f}", points.names[n]) for end, n in ends.items()]
    return [*tiles, Tile("Points with a plan", f"{np.isfinite(cost).sum():,} of {len(cost):,}")]


def _table(grid: SweepAxes, points: _Points) -> Table:
    shown = slice(_MOST_POINTS)
    columns = [
        # A zero-width space lets a long key break at its dots.
        Column(name.replace(".", ".\u200b"), [row[n] for row in points.labels[shown]])
        for n, name in enumerate(grid.parameters)
    ]
    if (points["status"] != "optimal").any():
        columns.append(Column("Status", [STATUS_LABELS.get(status, status) for status in points["status"][shown]]))
    columns.append(Column(grid.cost_label, points["total_cost"][shown], "integer"))
    if grid.is_robust:
        columns.append(Column("Cost at the forecast", points["forecast_cost"][shown], "integer"))
    if (points["status"] == "time_limit").any():
        columns.append(Column("Gap", points["gap"][shown], "percent"))
    levels = [
        wording.service_level({"service_level": 1, "low": low}) if level == 1 else level
        for level, low in zip(points["service_level"][shown], points["service_level_low"][shown], strict=True)
    ]
    technologies = grid.dataset["technology"].values
    fleets = [
        ", ".join(f"{row[j]:,.0f}\xa0×\xa0{technologies[j]}" for j in np.flatnonzero(row > 0))
        for row in points["machines"][shown]
    ]
    columns += [
        Column("Service level", levels, "level"),
        Column("Aggregate shifts", points["aggregate_shifts"][shown], "integer"),
        Column("Machines in the last period", fleets),
    ]
    cut = f"The first {_MOST_POINTS} of {len(points.names):,} points. The CSV file and the workbook have them all."
    return Table(cut if len(points.names) > _MOST_POINTS else "", columns)


def _first(sentences: list[str]) -> list[str]:
    more = len(sentences) - _MOST_SENTENCES
    return [*sentences[:_MOST_SENTENCES], f"And {more:,} more."] if more > 1 else sentences
