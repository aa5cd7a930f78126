"""A sweep as JSON, CSV, a workbook or a page."""

from os import PathLike
from pathlib import Path

import xarray as xr

from capexp.report.outputs import Writers, save
from capexp.report.results.sweep.sweep_tables import columns, glossary, records
from capexp.report.table import Table
from capexp.sweeps.labels import whole_grid
from capexp.sweeps.mix import mix_changes

SWEEP_WRITERS = Writers(
    "sweep",
    {
        ".json": (__name__, "write_json"),
        ".xlsx": (__name__, "write_workbook"),
        ".csv": (__name__, "write_csv"),
        ".html": ("capexp.report.page", "write_sweep_page"),
    },
)


def save_sweep(dataset: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write what `capexp.sweep` returned, or a selection from it, as .json, .xlsx, .csv or .html."""
    save(whole_grid(dataset), Path(path), SWEEP_WRITERS)


def write_json(dataset: xr.Dataset, path: Path) -> None:
    """A list with an object for each point."""
    from capexp.io.json_writing import to_json

    path.write_text(to_json(records(dataset)) + "\n", encoding="utf-8")


def write_csv(dataset: xr.Dataset, path: Path) -> None:
    """A row for each point."""
    from capexp.report.render import csv

    by_name = columns(dataset)
    csv.write_csv(path, by_name, zip(*(column.values for column in by_name.values()), strict=True))


def write_workbook(dataset: xr.Dataset, path: Path) -> None:
    """A sheet of the points, and one of the changes in the technology mix."""
    from capexp.report.render import xlsx

    name, currency = dataset.attrs.get("name") or "The plant", dataset.attrs.get("currency")
    money = f"Money is at present value{f', in {currency}' if currency else ''}."
    table = Table("", list(columns(dataset).values()))
    changes = mix_changes(dataset) or ["The same technologies are used at every point that has a plan."]
    xlsx.write_workbook(
        path,
        {
            "Sweep": (
                f"{name}: what-if study",
                [dataset.attrs.get("description", ""), f"{money} {glossary(dataset)}", table],
            ),
            "Technology mix": ("Where the technology mix changes", [*changes]),
        },
    )
