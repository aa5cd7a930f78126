"""A sweep as JSON, CSV, a workbook or a page."""

from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from capexp.report.columns import Column, Kind, Table, plain
from capexp.report.outputs import Writers, save
from capexp.sweeps.labels import SHARES, TARGET, whole_grid
from capexp.sweeps.mix import mix_changes

SWEEP_WRITERS: Writers = {
    ".json": (__name__, "write_json"),
    ".xlsx": (__name__, "write_workbook"),
    ".csv": (__name__, "write_csv"),
    ".html": ("capexp.report.page", "write_sweep_page"),
}

_FIGURES: dict[str, tuple[str, Kind]] = {
    "total_cost": ("Total cost", "integer"),
    "forecast_cost": ("Cost at the forecast", "integer"),
    "gap": ("Gap", "percent"),
    "service_level": ("Service level", "level"),
    "service_level_low": ("95% interval from", "percent"),
    "service_level_high": ("95% interval to", "percent"),
    "aggregate_shifts": ("Aggregate shifts", "integer"),
}
GLOSSARY = (
    "Total cost is the worst case for a protected plan. Aggregate shifts are those of all periods, added up. "
    "Machines are those owned in the last period."
)


def save_sweep(dataset: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write what `capexp.sweep` returned, or a selection from it, as .json, .xlsx, .csv or .html."""
    save(whole_grid(dataset), Path(path), SWEEP_WRITERS)


def records(dataset: xr.Dataset) -> list[dict[str, Any]]:
    """One dict per point, as the JSON has it. The last parameter changes fastest."""
    dataset = whole_grid(dataset)
    names = dataset.attrs["parameters"]
    keys = ["service_level" if name == TARGET else name for name in names]
    columns = {name: dataset[name].values.ravel().tolist() for name in ("status", "message", *_FIGURES)}
    technologies = dataset["technology"].values.tolist()
    machines = dataset["machines"].values.reshape(-1, len(technologies))
    points: list[dict[str, Any]] = []
    for n, values in enumerate(product(*(dataset[name].values.tolist() for name in names))):
        point = {"parameters": dict(zip(keys, values, strict=True))}
        points.append(point | {name: plain(column[n]) for name, column in columns.items()} | {"machines": None})
        if (shifts := points[-1]["aggregate_shifts"]) is not None:
            fleet = dict(zip(technologies, map(int, machines[n]), strict=True))
            points[-1] |= {"aggregate_shifts": int(shifts), "machines": fleet}
    return points


def write_json(dataset: xr.Dataset, path: Path) -> None:
    from capexp.io.json_writing import to_json

    path.write_text(to_json(records(dataset)) + "\n", encoding="utf-8")


def write_csv(dataset: xr.Dataset, path: Path) -> None:
    from capexp.report import csv_writing

    columns = _columns(dataset)
    csv_writing.write_csv(path, columns, zip(*(column.values for column in columns.values()), strict=True))


def write_workbook(dataset: xr.Dataset, path: Path) -> None:
    from capexp.report import sheet_writing

    name, currency = dataset.attrs.get("name") or "The plant", dataset.attrs.get("currency")
    money = f"Money is at present value{f', in {currency}' if currency else ''}."
    table = Table("", list(_columns(dataset).values()))
    changes = mix_changes(dataset) or ["The same technologies are used at every point that has a plan."]
    sheet_writing.write_workbook(
        path,
        {
            "Sweep": (f"{name}: what-if study", [dataset.attrs.get("description", ""), f"{money} {GLOSSARY}", table]),
            "Technology mix": ("Where the technology mix changes", changes),
        },
    )


def _columns(dataset: xr.Dataset) -> dict[str, Column]:
    """By their names in a CSV file."""
    points = records(dataset)
    columns = {}
    for n, name in enumerate(dataset.attrs["parameters"]):
        values = [list(point["parameters"].values())[n] for point in points]
        kind: Kind = "percent" if name in SHARES else "number" if dataset[name].dtype.kind in "iuf" else "label"
        columns[name] = Column(name, values, kind)
    columns["status"] = Column("Status", [point["status"] for point in points])
    for name, (heading, kind) in _FIGURES.items():
        columns[name] = Column(heading, [point[name] for point in points], kind)
    for technology in dataset["technology"].values.tolist():
        counts = [(point["machines"] or {}).get(technology) for point in points]
        columns[f"machines.{technology}"] = Column(f"Machines: {technology}", counts, "integer")
    columns["message"] = Column("Message", [" ".join(point["message"].splitlines()) or None for point in points])
    return columns
