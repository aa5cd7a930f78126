"""The way in: from a demand history to a forecast, and the errors to plan for."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from capexp.errors import InputError
from capexp.forecasting import history_warnings
from capexp.forecasting.error_model import TAILS
from capexp.forecasting.method import estimate, estimate_around
from capexp.forecasting.sales import Sales, read_own, read_sales
from capexp.forecasting.trial import BANDS, Trial, try_on_the_end
from capexp.io.json_writing import nested
from capexp.messages import Message, option, said_once, with_flags
from capexp.schema.arguments import all_checked, read_number
from capexp.schema.findings import Findings, counted
from capexp.schema.read_options import ReadOptions, combine
from capexp.schema.values import Number

if TYPE_CHECKING:
    from capexp.io.cells.opening import TableSource

_PERIODS = Number("a whole number of periods, from 1 to 520", low=1, high=520, integer=True)
_SEASON = Number("the number of periods in a year, from 1 to 53", low=1, high=53, integer=True)
_LEAST_BY_DEFAULT = 3  # periods
_DIGITS = 4  # that are kept of an estimate, at least
_DIMENSIONS = ("item", "period")


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """Demand and its deviation by item and period, and how the errors behave."""

    data: xr.Dataset  # `demand` and `deviation`, ready for `Instance.with_demand`
    correlation: float
    persistence: float
    tails: float
    history: xr.DataArray  # past demand, as it was used
    is_own: bool  # whether the demand is the planner's own forecast
    warnings: list[Message]
    notes: list[Message]
    remarks: dict[str, str]  # by item: what is odd about its history, if anything
    readings: dict[str, dict[str, str]]  # how each table was read
    trial: Trial | None  # by item of the history
    periods_in_a_year: int | None
    places: np.ndarray  # each item's position in the history, or -1 if it has none
    horizons: np.ndarray  # how many periods after the history's last each period is

    @property
    def errors(self) -> dict[str, float]:
        """The correlation, persistence and tails, as an instance's `[errors]` holds them."""
        return {"correlation": self.correlation, "persistence": self.persistence, "tails": self.tails}

    def to_dict(self) -> dict[str, Any]:
        """The forecast as `capexp forecast --json` gives it."""
        return {
            "periods": self.data["period"].values.tolist(),
            "demand": nested(self.data["demand"]),
            "deviation": nested(self.data["deviation"]),
            **self.errors,
            "trial": self.trial and _trial_to_dict(self.trial, self.history),
            "warnings": list(map(with_flags, self.warnings)),
            "notes": list(map(with_flags, self.notes)),
            "remarks": self.remarks,
        }

    def save(self, path: str | PathLike[str]) -> None:
        """Write the file that the suffix names: .xlsx, .csv, .html or .json."""
        from capexp.report.outputs import FORECAST, save

        save(self, Path(path), FORECAST)

    def __repr__(self) -> str:
        sizes = (counted(self.data.sizes[name], name) for name in _DIMENSIONS)
        return f"<Forecast of {' and '.join(sizes)}, with {counted(len(self.warnings), 'warning')}>"


def forecast(
    history: "TableSource",
    periods: int | None = None,
    *,
    demand: "TableSource | None" = None,
    read: ReadOptions | None = None,
    read_demand: ReadOptions | None = None,
    until: Any = None,
    season: int | None = None,
) -> Forecast:
    """Forecast the next `periods`, by default a year, and estimate the errors from how past forecasts would have done.

    `history` is a path, or a pandas or xarray object, laid out like any demand table and read as `read` says. With
    `demand`, read as `read_demand` says, the errors go around that forecast instead. `until` is the last period to
    use. `season` is the number of periods in a year, where the labels do not show it. Read the result's `warnings`.
    """
    count, season, options = all_checked(
        lambda: None if periods is None else read_number("periods", _PERIODS, periods),
        lambda: None if season is None else read_number("season", _SEASON, season),
        lambda: combine({}, read),
    )
    findings = Findings()
    sales = read_sales(history, options, until, season, findings)
    if demand is None:
        own, items, places = None, sales.items, np.arange(len(sales.items))
        horizon = count or max(sales.history.season, _LEAST_BY_DEFAULT)
        found = estimate(sales.history, horizon)
    else:
        # The two tables must have periods of one length. All else may differ.
        same_periods = {"per": options.get("per")} | dict(read_demand or {})
        items, labels, own = read_own(demand, combine({}, same_periods, "read_demand."), sales, count, findings)
        places, horizon = own.items, int(own.horizons.max())
        found = estimate_around(sales.history, own)
    if found is None:
        raise history_warnings.too_little(sales)
    if own is None:
        _refuse_if_all_ended(sales)
        labels = sales.next_periods(horizon)

    trial = try_on_the_end(sales.history, horizon)
    warnings = [
        *findings.warnings,
        *history_warnings.about_the_history(sales, horizon),
        *history_warnings.about_the_items(sales, places, is_own=own is not None),
        *history_warnings.about_borrowing(items, places, found),
        *(history_warnings.about_own_forecast(sales, own) if own else history_warnings.about_the_trial(trial)),
    ]
    remarks = [*history_warnings.remarks(sales), "no history"]  # the last is at the place -1
    variables = {"demand": found.demand if own else _rounded(found.demand), "deviation": _rounded(found.deviation)}
    return Forecast(
        data=xr.Dataset(
            {name: (_DIMENSIONS, values) for name, values in variables.items()}, {"item": items, "period": labels}
        ),
        correlation=round(found.errors.correlation, 3),
        persistence=round(found.errors.persistence, 3),
        tails=TAILS,
        history=xr.DataArray(sales.history.demand, {"item": sales.items, "period": sales.periods}, _DIMENSIONS),
        is_own=own is not None,
        warnings=said_once(warnings),
        notes=findings.notes,
        remarks={item: remarks[place] for item, place in zip(items, places, strict=True) if remarks[place]},
        readings=findings.readings,
        trial=trial,
        periods_in_a_year=sales.per_year,
        places=places,
        horizons=own.horizons if own else np.arange(1, horizon + 1),
    )


def _refuse_if_all_ended(sales: Sales) -> None:
    if not sales.history.on_sale.any():
        last = sales.periods[sales.history.end.max() - 1]
        raise InputError.at(
            sales.place,
            f"no item has demand after {last}.",
            "If the rest is yet to come, add " + option("until", last) + ".",
        )


def _rounded(values: np.ndarray) -> np.ndarray:
    """Whole units, or for a small item a few digits: more would only be in the way in a spreadsheet."""
    largest = values.max(axis=1, keepdims=True)
    digits_before_the_point = np.floor(np.log10(np.where(largest > 0, largest, 1))) + 1
    unit = 10 ** np.maximum(_DIGITS - digits_before_the_point, 0)
    return np.round(values * unit) / unit


def _trial_to_dict(trial: Trial, history: xr.DataArray) -> dict[str, Any]:
    shares = {"error": trial.error(trial.demand), "naive_error": trial.error(trial.naive)}
    shares |= {f"within_{chance:.0%}".rstrip("%"): np.nanmean(trial.within(chance)) for chance in BANDS}
    return {
        "periods": history["period"].values[-trial.actual.shape[1] :].tolist(),
        **{name: None if np.isnan(share) else float(share) for name, share in shares.items()},
    }
