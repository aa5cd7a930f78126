"""How a plan fares against random demands, with its machines, shifts and workers kept as they are."""

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from capexp.errors import InputError
from capexp.formatting import share_with_interval
from capexp.io.json_writing import nested
from capexp.plans.costs import FOLLOW_DEMAND
from capexp.plans.dispatch import Commitments, Dispatcher
from capexp.plans.measures import BY_ITEM, values_of
from capexp.plans.plan import Plan
from capexp.plant.instance import arrays_of
from capexp.schema.arguments import all_checked, read_number
from capexp.schema.values import Number
from capexp.simulation.intervals import Interval, Z, margin, percentile_interval, share_interval
from capexp.simulation.noise import SEED, Noise, check_can_be_drawn, describe_errors

PERCENTILES = (5, 25, 50, 75, 95, 99)
_SAMPLES = Number("a whole number from 2 to 10,000,000", low=2, high=1e7, integer=True)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """Estimates from `samples` draws. `intervals` has the 95% interval of the three single figures, by name."""

    plan: Plan
    samples: int
    seed: int
    correlation: float | dict[str, dict[str, float]]
    persistence: float
    service_level: float  # the chance that all demand of all periods is met
    fill_rate: float  # units served on time over units demanded
    expected_cost: float  # unserved units cost only their backlog_cost and shortage_cost: read it with the fill rate
    intervals: dict[str, Interval]
    data: xr.Dataset  # estimates by period, item and percentile, each with a _low and a _high twin
    tails: float | None = None  # None for normal errors

    @property
    def errors(self) -> dict[str, Any]:
        """The correlation, persistence and tails that demand was drawn with."""
        return {"correlation": self.correlation, "persistence": self.persistence, "tails": self.tails}

    @property
    def service_level_by_period(self) -> xr.DataArray:
        """The chance that all of a period's demand is delivered in it."""
        return self.data["service_level"]

    def to_dict(self) -> dict[str, Any]:
        """The estimates as `capexp simulate --json` gives them."""
        data = self.data
        percentiles = [str(percent) for percent in data["percentile"].values]

        def ends(name: str) -> np.ndarray:
            return np.stack([data[f"{name}_low"].values, data[f"{name}_high"].values], axis=-1)

        def by_item(values: np.ndarray) -> dict[str, Any]:
            return dict(zip(data["item"].values.tolist(), values.tolist(), strict=True))

        return {
            "samples": self.samples,
            "seed": self.seed,
            **self.errors,
            "periods": data["period"].values.tolist(),
            "service_level": self.service_level,
            "service_level_by_period": nested(data["service_level"]),
            "fill_rate": self.fill_rate,
            "expected_cost": self.expected_cost,
            "cost_percentiles": dict(zip(percentiles, nested(data["cost"]), strict=True)),
            "shortfall_chance": nested(data["shortfall_chance"]),
            "shortfall": nested(data["shortfall"]),
            # The same shape as each estimate above, with [low, high] for each number.
            "intervals": {
                **{name: list(interval) for name, interval in self.intervals.items()},
                "service_level_by_period": ends("service_level").tolist(),
                "cost_percentiles": dict(zip(percentiles, ends("cost").tolist(), strict=True)),
                "shortfall_chance": by_item(ends("shortfall_chance")),
                "shortfall": by_item(ends("shortfall")),
            },
        }

    def save(self, path: str | PathLike[str]) -> None:
        """Write the file that the suffix names."""
        from capexp.report.outputs import SIMULATION, save

        save(self, Path(path), SIMULATION)

    def __repr__(self) -> str:
        low, high = self.intervals["service_level"]
        level = share_with_interval(self.service_level, low, high)
        return f"<Simulation of {self.samples:,} draws: service level {level}, assuming {describe_errors(self.errors)}>"


def simulate(
    plan: Plan,
    *,
    samples: int | None = None,
    seed: int = 0,
    correlation: Any = None,
    persistence: float | None = None,
    tails: float | str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Simulation:
    """Try a plan on random demands.

    `samples` is 10,000 by default, and fewer for large plants. `correlation` is one number or a matrix labelled
    by item; `persistence` is the correlation from one period to the next; `tails` is the degrees of freedom of
    Student's t, or "normal". They default to what the plan was made or last judged with, then to the instance's
    `[errors]`, and else to independent normal errors. `progress` is told the share of the work that is done.
    """
    if not isinstance(plan, Plan):
        raise InputError(
            f"Expected a Plan, but got {type(plan).__name__}.", fix="Use capexp.solve or capexp.load_plan."
        )
    plant = arrays_of(plan.instance)
    if samples is None:
        samples = int(np.clip(round(3e6 / plant.demand.size, -2), 200, 10_000))
    _, noise, count, seed = all_checked(
        lambda: check_can_be_drawn(plant),
        lambda: Noise(plan.instance, correlation, persistence, tails, plan),
        lambda: read_number("samples", _SAMPLES, samples),
        lambda: read_number("seed", SEED, seed),
    )
    return _estimates(plan, noise, seed, _Tally(plan, noise, count, seed, progress))


def dispatchers_for(plan: Plan, worth: np.ndarray | None = None) -> list[Dispatcher]:
    """One for each period of the plan."""
    commitments = Commitments(arrays_of(plan.instance), values_of(plan.data), worth)
    return [Dispatcher(commitments, t) for t in range(len(commitments.plant.period))]


class _Tally:
    """What happens when a plan meets each of `samples` random demands, period by period."""

    def __init__(
        self, plan: Plan, noise: Noise, samples: int, seed: int, progress: Callable[[float], None] | None
    ) -> None:
        plant, dispatchers, rng = noise.plant, dispatchers_for(plan), np.random.default_rng(seed)
        capacity_cost = sum(cost for kind, cost in plan.costs.items() if kind not in FOLLOW_DEMAND)
        # By draw.
        self.cost = np.full(samples, capacity_cost)
        self.demanded, self.unserved = np.zeros((2, samples))
        # Summed over the draws: by period, and then by item and period.
        self.times_met = np.zeros(len(dispatchers))
        self.times_short, self.units_short, self.squares_short = np.zeros((3, *plant.demand.shape))

        done = 0
        for batch in noise.batches(samples):
            draws = slice(done, done + batch)
            stock = np.tile(plant.initial_stock, (batch, 1))
            for t, demands in enumerate(noise.demands(batch, rng)):
                served = dispatchers[t].serve(demands, stock)
                unserved, stock = served.unserved, served.closing
                self.cost[draws] += served.cost
                self.demanded[draws] += demands.sum(axis=1)
                self.unserved[draws] += unserved.sum(axis=1)
                self.times_met[t] += (~unserved.any(axis=1)).sum()
                self.times_short[:, t] += (unserved > 0).sum(axis=0)
                self.units_short[:, t] += unserved.sum(axis=0)
                self.squares_short[:, t] += (unserved**2).sum(axis=0)
                if progress:
                    progress((done + batch * (t + 1) / len(dispatchers)) / samples)
            done += batch


def _estimates(plan: Plan, noise: Noise, seed: int, tally: _Tally) -> Simulation:
    samples = len(tally.cost)
    met = int((tally.unserved == 0).sum())
    low, high = (float(end) for end in share_interval(met, samples))
    demanded = tally.demanded.mean() or 1.0
    lost = tally.unserved.mean() / demanded
    # With no shortfall seen, its size is unknown: allow that each one not seen loses everything.
    fill_margin = margin(tally.unserved - lost * tally.demanded) / demanded if lost else 1 - low
    cost, cost_margin = float(tally.cost.mean()), margin(tally.cost)

    short = tally.units_short / samples
    short_margin = Z * np.sqrt(np.maximum(tally.squares_short / samples - short**2, 0) / (samples - 1))
    ordered = np.sort(tally.cost)
    percentile_ends = np.transpose([percentile_interval(ordered, percent) for percent in PERCENTILES])
    data = xr.Dataset(coords={"item": noise.plant.item, "period": noise.plant.period, "percentile": list(PERCENTILES)})
    for name, dims, estimate, (lows, highs) in (
        ("service_level", "period", tally.times_met / samples, share_interval(tally.times_met, samples)),
        ("shortfall_chance", BY_ITEM, tally.times_short / samples, share_interval(tally.times_short, samples)),
        ("shortfall", BY_ITEM, short, (np.maximum(short - short_margin, 0), short + short_margin)),
        ("cost", "percentile", np.percentile(ordered, PERCENTILES), percentile_ends),
    ):
        data[name], data[f"{name}_low"], data[f"{name}_high"] = (dims, estimate), (dims, lows), (dims, highs)
    intervals = {
        "service_level": (low, high),
        "fill_rate": (float(max(1 - lost - fill_margin, 0)), float(min(1 - lost + fill_margin, 1))),
        "expected_cost": (cost - cost_margin, cost + cost_margin),
    }
    figures = met / samples, float(1 - lost), cost, intervals, data
    return Simulation(plan, samples, seed, noise.correlation.value, noise.persistence, *figures, tails=noise.tails)
