"""Write a report: one HTML file that needs no other, and no network."""

from os import PathLike
from pathlib import Path

import xarray as xr

from capexp.forecasting.forecast import Forecast
from capexp.io.files import atomic_write
from capexp.report.forecast_page import forecast_page
from capexp.report.layout import Page, render
from capexp.report.stages_page import stages_page
from capexp.report.sweep_page import sweep_page
from capexp.stages.result import StagedPlan


def write_sweep_page(dataset: xr.Dataset, path: str | PathLike[str]) -> None:
    """The report of a sweep."""
    _write(sweep_page(dataset), path)


def write_forecast_page(forecast: Forecast, path: str | PathLike[str]) -> None:
    """A forecast's report."""
    _write(forecast_page(forecast), path)


def write_stages_page(staged: StagedPlan, path: str | PathLike[str]) -> None:
    """The report of a plan in stages."""
    _write(stages_page(staged), path)


def _write(page: Page, path: str | PathLike[str]) -> None:
    with atomic_write(Path(path)) as draft:
        draft.write_text(render("page.html", page=page), encoding="utf-8")
