"""From a plan's decisions to all of its figures, with what it makes, buys in and holds at the forecast."""

import numpy as np
import xarray as xr

from capexp.plans import ledger, worst_case
from capexp.plans.decisions import Decisions
from capexp.plans.dispatch import Commitments, Dispatcher
from capexp.plans.measures import Values, to_dataset
from capexp.plant.arrays import Arrays
from capexp.plant.sources import Sources
from capexp.uncertainty.protection import Protection


def tabulate(plant: Arrays, protection: Protection, rule: str, decisions: Decisions) -> xr.Dataset:
    """Plan.data for these decisions."""
    sources = Sources(plant)
    values = decisions.measures(sources) | ledger.fleet_history(plant, decisions)
    values |= worst_case.worst_measures(plant, protection, rule, decisions)
    costliest = worst_case.costliest_supply(plant, protection, rule, decisions)
    supplied, net_stock = _play_forecast(plant, values)
    regular, overtime = supplied[:, sources.regular], supplied[:, sources.overtime]
    values |= {
        "worst_demand": worst_case.worst_demand(plant, protection, decisions),
        "cost": ledger.costs(plant, decisions, costliest, decisions.net_stock),
        "production": regular + overtime,
        "overtime_production": overtime,
        "forecast_hours": (plant.hours_per_unit * regular).sum(axis=0),
        "overtime_used": (plant.hours_per_unit * overtime).sum(axis=0),
        "bought_in": supplied[:, sources.bought_in],
        "unserved": supplied[:, sources.shortage],
        "forecast_stock": net_stock.clip(min=0),
        "forecast_backlog": (-net_stock).clip(min=0),
        "forecast_cost": ledger.costs(plant, decisions, supplied, net_stock),
    }
    return to_dataset(plant, values)


def _play_forecast(plant: Arrays, values: Values) -> tuple[np.ndarray, np.ndarray]:
    """The units by item, source and period, with all that is lost as a shortage; and the closing stock."""
    commitments = Commitments(plant, values)
    # Where two technologies cost the same, the forecast should load them as the plan's rule does.
    worst = commitments.sources.with_hours(values["worst_hours"], values["worst_overtime"])
    usual_load = np.divide(worst, commitments.hours, out=np.zeros(worst.shape), where=commitments.hours > 0).clip(0, 1)

    supplied, is_settled = _from_cheapest_sources(commitments, usual_load * commitments.hours)
    net_stock, opening = np.zeros(plant.demand.shape), plant.initial_stock
    for t in np.flatnonzero(~is_settled).tolist():
        supplied[:, :, t], opening = Dispatcher(commitments, t).supplied(plant.demand[:, t], opening, usual_load[:, t])
        net_stock[:, t] = opening
    return supplied, net_stock


def _from_cheapest_sources(commitments: Commitments, usual_hours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every item from its cheapest source, and the periods in which that fits, so that no LP could do better.

    It holds for one centre, when nothing is carried between periods and no sale is given up.
    """
    plant, sources = commitments.plant, commitments.sources
    is_carried = plant.can_stock | plant.can_be_late
    if len(plant.centre) > 1 or is_carried.any() or commitments.shortage.any():
        return sources.table(), np.zeros(len(plant.period), dtype=bool)

    # Overtime is left out, as it is never cheaper than the same technology's regular hours.
    runs = (plant.rate > 0) & (commitments.hours[sources.regular] > 0)
    price = np.where(sources.table(regular=runs, bought_in=plant.can_buy_in[:, None]), commitments.prices, np.inf)
    is_cheapest = np.arange(sources.count)[:, None] == price.argmin(axis=1, keepdims=True)
    units = is_cheapest * plant.demand[:, None]
    hours = (units[:, sources.regular] * plant.hours_per_unit).sum(axis=0)
    fits_the_hours = (hours <= usual_hours[sources.regular] * (1 + 1e-9)).all(axis=0)
    can_be_had = np.isfinite(price.min(axis=1)) & (units[:, sources.bought_in] <= plant.outsource_limit)
    return units, fits_the_hours & can_be_had.all(axis=0)
