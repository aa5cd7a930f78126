"""What the report says about a sweep."""

from collections import Counter
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from capexp.formatting import amount, in_currency, listed
from capexp.report import charts
from capexp.report.layout import Chart, Page, Tile
from capexp.report.results.sweep.sweep_axes import SweepAxes
from capexp.report.results.sweep.sweep_tables import glossary, overview
from capexp.report.table import Table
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
    """The report's contents."""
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
                Chart(charts.sweep_mix, dataset, "What each point's plan has in the last period."),
                _first(mix_changes(dataset)) or "The mix does not change between neighbouring points.",
            ],
        }
    sections["The points"] = [_table(dataset), glossary(dataset)]
    if messages := [f"{name}: {text}" for name, text in zip(points.names, points["message"], strict=True) if text]:
        sections["Points that need attention"] = [_first(messages)]
    subtitle = f"{counted(len(points.names), 'point')}, varying {listed(grid.parameters)}."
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
        return self.dataset[name].values.ravel()


def _tiles(grid: SweepAxes, points: _Points) -> list[Tile]:
    cost = points["total_cost"]
    if np.isnan(cost).all():
        return []
    label = in_currency(grid.cost_label.lower(), grid.currency)
    ends = {"Lowest": np.nanargmin(cost), "Highest": np.nanargmax(cost)}
    tiles = [Tile(f"{end} {label}", amount(cost[n]), points.names[n]) for end, n in ends.items()]
    return [*tiles, Tile("Points with a plan", f"{np.isfinite(cost).sum():,} of {len(cost):,}")]


def _table(dataset: xr.Dataset) -> Table:
    table = overview(dataset)
    for column in table.columns:  # a zero-width space lets a long key break at its dots
        column.heading = column.heading.replace(".", ".\u200b")
    if len(table.rows) <= _MOST_POINTS:
        return table
    title = f"The first {_MOST_POINTS} of {len(table.rows):,} points. The CSV file and the workbook have them all."
    return replace(table.only(range(_MOST_POINTS)), title=title)


def _first(sentences: list[str]) -> list[str]:
    more = len(sentences) - _MOST_SENTENCES
    return [*sentences[:_MOST_SENTENCES], f"And {more:,} more."] if more > 1 else sentences
