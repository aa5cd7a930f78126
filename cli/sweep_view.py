"""A sweep in the terminal."""

from typing import Any

import xarray as xr

from capexp.report.results.sweep.sweep_axes import STATUS_LABELS
from capexp.report.results.sweep.sweep_tables import overview, records
from capexp.schema.findings import counted
from capexp.sweeps.labels import setting
from capexp.sweeps.mix import mix_changes

from .console import out
from .tables import print_table

_MOST_LINES = 12

Points = list[dict[str, Any]]


def show_sweep(dataset: xr.Dataset) -> None:
    """Print the points, where the technology mix changes, and which points need attention."""
    every = records(dataset)
    points = [point for point in every if point["status"] != "pending"]
    count = counted(len(every), "point")
    count = count if len(points) == len(every) else f"{len(points):,} of {count}"
    out.print(f"{dataset.attrs['name'] or 'Sweep'}: {count}", style="bold")
    out.print(dataset.attrs["description"])
    if any(point["machines"] for point in points):
        print_table(overview(dataset))
        if changes := mix_changes(dataset):
            _show_lines("Where the technology mix changes", changes)
        elif dataset.sizes["technology"] > 1 and len(points) > 1:
            out.print("\nThe same technologies are used throughout.")
    _show_troubles(points)


def _show_troubles(points: Points) -> None:
    places: dict[tuple[str, str], list[str]] = {}
    for point in points:
        if point["status"] != "optimal":
            places.setdefault((point["status"], point["message"]), []).append(setting(point["parameters"]))
    lines = []
    for (status, message), (first, *others) in places.items():
        more = f" and {counted(len(others), 'other point')}" if others else ""
        lines.append(f"{STATUS_LABELS[status]} at {first}{more}: {message}")
    if lines:
        _show_lines("Points that need attention", lines)


def _show_lines(title: str, lines: list[str]) -> None:
    out.print(f"\n{title}", style="bold")
    for line in lines[:_MOST_LINES]:
        out.print(line)
    if len(lines) > _MOST_LINES:
        out.print(f"And {len(lines) - _MOST_LINES:,} more, which --out sweep.xlsx lists.")
