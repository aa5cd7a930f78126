"""What a plan makes, buys in and holds if demand is exactly the forecast."""

import numpy as np

from capexp.plans.dispatch import Commitments, Dispatcher
from capexp.plans.measures import Values
from capexp.plant.arrays import Arrays


def play_forecast(plant: Arrays, values: Values) -> tuple[np.ndarray, np.ndarray]:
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
