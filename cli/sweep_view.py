"""A sweep in the terminal."""

from typing import Any

import xarray as xr

from capexp.plans import wording
from capexp.report.sweep_outputs import records
from capexp.schema.findings import counted
from capexp.sweeps.labels import label, setting
from capexp.sweeps.mix import mix_changes

from .console import out
from .tables import print_table

_MOST_LINES = 12
_STATUS = {"no_plan": "No plan", "failed": "Failed", "time_limit": "Time limit"}

Points = list[dict[str, Any]]


def show_sweep(dataset: xr.Dataset) -> None:
    every = records(dataset)
    points = [point for point in every if point["status"] != "pending"]
    count = counted(len(every), "point")
    count = count if len(points) == len(every) else f"{len(points):,} of {count}"
    out.print(f"{dataset.attrs['name'] or 'Sweep'}: {count}", style="bold")
    out.print(dataset.attrs["description"])
    if any(point["machines"] for point in points):
        _show_table(points, dataset.attrs["currency"])
        if changes := mix_changes(dataset):
            _show_lines("Where the technology mix changes", changes)
        elif dataset.sizes["technology"] > 1 and len(points) > 1:
            out.print("\nThe same technologies are used throughout.")
    _show_troubles(points)


def _show_table(points: Points, currency: str) -> None:
    plans = [point for point in points if point["machines"]]
    is_robust = any(abs(point["total_cost"] - point["forecast_cost"]) > 1e-4 * point["total_cost"] for point in plans)
    columns = {
        _heading(key): [label(point["parameters"][key], key) for point in points] for key in points[0]["parameters"]
    }
    labels = len(columns)

    def add(heading: str, cell: Any) -> None:
        columns[heading] = [cell(point) if point["machines"] else "" for point in points]

    columns["Worst-case\ncost" if is_robust else "Total\ncost"] = [_cost(point) for point in points]
    if is_robust:
        add("Forecast\ncost", lambda point: f"{point['forecast_cost']:,.0f}")
    if any(point["status"] == "time_limit" for point in plans):
        add("Gap", lambda point: f"{point['gap']:.2%}")
    if any(point["service_level"] is not None for point in plans):
        add("Service\nlevel", _service_level)
    add("Sum of\nshifts", lambda point: str(point["aggregate_shifts"]))
    for name in plans[0]["machines"]:
        if any(point["machines"][name] for point in plans):  # the line break keeps a technology named Gap apart
            add(f"\n{name}", lambda point, name=name: f"{point['machines'][name]:,}")
    title = f"Cost at present value{f' in {currency}' if currency else ''}, and machines in the last period"
    print_table(title, columns, labels=labels)


def _heading(key: str) -> str:
    return key.replace(".", ".\n") if len(key) > 14 else key


def _cost(point: dict[str, Any]) -> str:
    return f"{point['total_cost']:,.0f}" if point["machines"] else _STATUS[point["status"]].lower()


def _service_level(point: dict[str, Any]) -> str:
    level, low = point["service_level"], point["service_level_low"]
    if level == 1:
        return wording.service_level({"service_level": 1, "low": low}).replace("above ", ">")
    return "" if level is None else wording.percent(level)


def _show_troubles(points: Points) -> None:
    places: dict[tuple[str, str], list[str]] = {}
    for point in points:
        if point["status"] != "optimal":
            places.setdefault((point["status"], point["message"]), []).append(setting(point["parameters"]))
    lines = []
    for (status, message), (first, *others) in places.items():
        more = f" and {counted(len(others), 'other point')}" if others else ""
        lines.append(f"{_STATUS[status]} at {first}{more}: {message}")
    if lines:
        _show_lines("Points that need attention", lines)


def _show_lines(title: str, lines: list[str]) -> None:
    out.print(f"\n{title}", style="bold")
    for line in lines[:_MOST_LINES]:
        out.print(line)
    if len(lines) > _MOST_LINES:
        out.print(f"And {len(lines) - _MOST_LINES:,} more, which --out sweep.xlsx lists.")
