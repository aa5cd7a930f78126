"""What a sweep shows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from capexp.formatting import amount, in_currency, listed, percent, simulated_share
from capexp.plans.options import Settings
from capexp.report.chart import Drawing
from capexp.report.document import (
    DATA,
    DETAIL,
    MAIN,
    Block,
    Document,
    KeyFigure,
    Prominence,
    Section,
    Versions,
    shortened,
)
from capexp.report.outputs import SWEEP, save
from capexp.report.results.sweep.view import FIGURES, Point, SweepView
from capexp.report.table import Column, Kind, Table
from capexp.schema.findings import counted
from capexp.sweeps.labels import SHARES, entire_grid, label, setting
from capexp.sweeps.mix import mix_changes

_MOST_POINTS, _MOST_SENTENCES = 300, 12
_TROUBLES = {
    "no_plan": "No plan was found for {}.",
    "failed": "Solving failed for {}.",
    "pending": "The sweep is unfinished, with {} still to run.",
    "time_limit": "The search stopped early for {}, where a cheaper plan may exist.",
}
# The status "optimal" allows any gap that was asked for, and "time_limit" is also that of a search with no limit.
_STATUS_LABELS = {
    "optimal": "Solved",
    "time_limit": "Stopped early",
    "no_plan": "No plan",
    "failed": "Failed",
    "pending": "Not run",
}


def save_sweep(dataset: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write what `capexp.sweep` returned, or a selection from it, as .json, .xlsx, .csv or .html."""
    save(entire_grid(dataset), Path(path), SWEEP)


def document(dataset: xr.Dataset, down_to: Prominence = MAIN) -> Document:
    """The points, where the technology mix changes, and which points need attention."""
    sweep = SweepView(dataset)
    every = sweep.points
    planned = [point for point in every if point["total_cost"] is not None]
    statuses = Counter(point["status"] for point in every)
    scope = counted(len(every), "point")
    if statuses["pending"]:
        scope = f"{len(every) - statuses['pending']:,} of {scope}"
    if down_to is DETAIL:  # the charts come before the table that would name them
        scope += f", varying {listed(sweep.parameters)}"

    sections = [
        *_pictures(sweep, planned),
        Section("The points", [Versions([_overview(sweep)] if planned else [], _points_at_length(sweep), data=[])]),
        Section("Where the technology mix changes", _mix(sweep, len(planned)), sheet="Technology mix"),
        Section("Points that need attention", [Versions(shortened(_troubles(every), _MOST_SENTENCES), data=[])]),
    ]
    if down_to is DATA:
        money = in_currency("Money is at present value", sweep.currency)
        sections.append(Section("", [f"{money}. {_glossary(sweep)}", Table("", list(_columns(sweep).values()))], DATA))
    return Document(
        kind="What-if study",
        name=dataset.attrs.get("name", ""),
        scope=scope,
        intro=[dataset.attrs.get("description", "")],
        alerts=[text.format(counted(statuses[name], "point")) for name, text in _TROUBLES.items() if statuses[name]],
        key_figures=_key_figures(sweep, planned) if planned else [],
        sections=sections,
        first_sheet="Sweep",
    )


def csv_rows(dataset: xr.Dataset) -> Iterator[Sequence[Any]]:
    """The headings, and then a row for each point."""
    by_name = _columns(SweepView(dataset))
    yield list(by_name)
    yield from zip(*(column.values for column in by_name.values()), strict=True)


def _pictures(sweep: SweepView, planned: list[Point]) -> Iterator[Section]:
    if not planned:
        return
    cost = Drawing(
        "capexp.report.charts:sweep_cost", sweep.dataset, "Present values. The scale does not start at zero."
    )
    yield Section("Cost", [cost], DETAIL)
    caption = "The chance of meeting all demand in every period. Where no draw fell short, its lower bound is shown."
    levels: Block = Drawing("capexp.report.charts:sweep_service_level", sweep.dataset, caption)
    if all(point["service_level"] is None for point in planned):
        levels = Versions(detail=["It was not simulated, or deviations are missing."], data=[])
    yield Section("Service level", [levels], DETAIL)
    mix = Drawing("capexp.report.charts:sweep_mix", sweep.dataset, "What each point's plan has in the last period.")
    yield Section("The technology mix", [mix], DETAIL)


def _points_at_length(sweep: SweepView) -> list[Block]:
    margin = "The margin of a service level covers its 95% interval."
    return [*shortened(_overview(sweep), _MOST_POINTS), f"{_glossary(sweep)} {margin}"]


def _mix(sweep: SweepView, plans: int) -> list[Block]:
    """Where a technology comes into use or drops out. `plans` is how many points have a plan."""
    no_change = "The same technologies are used at every point that has a plan."
    if not plans:
        return [Versions(data=[no_change])]  # the workbook always has this sheet
    changes = mix_changes(sweep.dataset)
    if changes:
        return [Versions(shortened(changes, _MOST_SENTENCES), data=[changes])]
    could_change = plans > 1 and len(sweep.technologies) > 1
    return [no_change if could_change else Versions(detail=[no_change])]


def _troubles(points: list[Point]) -> list[str]:
    """Each message once, with the first point that has it."""
    places: dict[tuple[str, str], list[str]] = {}
    for point in points:
        if point["message"] and point["status"] != "pending":
            places.setdefault((point["status"], point["message"]), []).append(setting(point["parameters"]))
    lines = []
    for (status, message), (first, *others) in places.items():
        more = f" and {counted(len(others), 'other point')}" if others else ""
        lines.append(f"{_STATUS_LABELS[status]} at {first}{more}: {message}")
    return lines


def _key_figures(sweep: SweepView, planned: list[Point]) -> list[KeyFigure]:
    cost = in_currency(sweep.cost_name.lower(), sweep.currency)
    by_cost = sorted(planned, key=lambda point: point["total_cost"])
    figures = [
        KeyFigure(f"{end} {cost}", amount(point["total_cost"]), setting(point["parameters"]))
        for end, point in (("Lowest", by_cost[0]), ("Highest", by_cost[-1]))
    ]
    return [*figures, KeyFigure("Points with a plan", f"{len(planned):,} of {len(sweep.points):,}")]


def _glossary(sweep: SweepView) -> str:
    """What some of the columns mean."""
    mix = "Machines are those owned" if sweep.mix == "machines" else "Workers are those employed"
    return f"Aggregate shifts are those of all periods, added up. {mix} in the last period."


def _columns(sweep: SweepView) -> dict[str, Column]:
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


def _overview(sweep: SweepView) -> Table:
    """The points that were run, with only the columns that tell a reader something."""
    full = _columns(sweep)
    statuses = full["status"].values
    shown = [Column(name, [label(value, name) for value in full[name].values]) for name in sweep.parameters]

    costs = zip(full["total_cost"].values, statuses, strict=True)
    cost_or_reason = [_STATUS_LABELS[str(status)].lower() if cost is None else cost for cost, status in costs]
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
