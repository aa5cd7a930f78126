"""From a plan's decisions to all of its figures."""

import xarray as xr

from capexp.plans import ledger, worst_case
from capexp.plans.at_forecast import play_forecast
from capexp.plans.decisions import Decisions
from capexp.plans.measures import to_dataset
from capexp.plant.arrays import Arrays
from capexp.plant.sources import Sources
from capexp.uncertainty.protection import Protection


def tabulate(plant: Arrays, protection: Protection, rule: str, decisions: Decisions) -> xr.Dataset:
    """Plan.data for these decisions."""
    sources = Sources(plant)
    values = decisions.measures(sources) | ledger.fleet_history(plant, decisions)
    values |= worst_case.worst_measures(plant, protection, rule, decisions)
    costliest = worst_case.costliest_supply(plant, protection, rule, decisions)
    supplied, net_stock = play_forecast(plant, values)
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
