"""A simulation, as a plant manager reads it."""

from collections.abc import Callable

import numpy as np

from capexp.analysis.simulation import Simulation
from capexp.plans import wording
from capexp.plans.wording import percent

from .console import out
from .tables import print_table

_SHORTFALLS_SHOWN = 10


def show_simulation(simulation: Simulation) -> None:
    plan, data = simulation.plan, simulation.data
    out.print(f"{plan.instance.name or 'Plan'}: {wording.size(plan)}", style="bold")
    out.print(wording.draws(simulation.samples, simulation.correlation, simulation.persistence, simulation.seed))

    def figure(name: str, shown: Callable[[float], str]) -> list[str]:
        low, high = simulation.intervals[name]
        estimate = getattr(simulation, name)
        return [shown(estimate) if shown is _whole else _level(estimate, low, shown), _between(low, high, shown)]

    rows = {
        "Service level (all demand met)": figure("service_level", _share),
        "Fill rate (units served)": figure("fill_rate", lambda share: _share(share, 3)),
        "Expected cost": figure("expected_cost", _whole),
    }
    for at, cost, low, high in zip(
        *(data[name].values for name in ("percentile", "cost", "cost_low", "cost_high")), strict=True
    ):
        rows[f"Cost, {at}th percentile"] = [_whole(cost), _between(low, high, _whole)]
    estimates, intervals = zip(*rows.values(), strict=True)
    print_table("Over all periods", {"": list(rows), "Estimate": estimates, "95% interval": intervals})
    out.print(wording.UNSERVED_IS_FREE)

    levels, lows, highs = (data[f"service_level{end}"].values for end in ("", "_low", "_high"))
    print_table(
        "By period",
        {
            "Period": [str(period) for period in data["period"].values],
            "Service level": [_level(level, low, _share) for level, low in zip(levels, lows, strict=True)],
            "95% interval": [_between(low, high, _share) for low, high in zip(lows, highs, strict=True)],
        },
    )
    _show_shortfalls(simulation)


def _show_shortfalls(simulation: Simulation) -> None:
    data = simulation.data
    chance = data["shortfall_chance"].values
    cells = np.argwhere(chance > 0)[np.argsort(-chance[chance > 0], kind="stable")]
    if not len(cells):
        out.print("\nNo draw fell short.")
        return
    rows = [data.isel(item=i, period=t) for i, t in cells[:_SHORTFALLS_SHOWN]]

    def column(name: str, shown: Callable[[float], str]) -> list[str]:
        ends = [(float(row[name]), float(row[f"{name}_low"]), float(row[f"{name}_high"])) for row in rows]
        return [f"{shown(value)} ({_between(low, high, shown)})" for value, low, high in ends]

    print_table(
        "Likeliest shortfalls" + (f" ({len(rows)} of {len(cells)})" if len(cells) > len(rows) else ""),
        {
            "Period": [str(row["period"].values) for row in rows],
            "Item": [str(row["item"].values) for row in rows],
            "Chance": column("shortfall_chance", _share),
            "Mean units short": column("shortfall", _whole),
        },
        labels=2,
    )
    out.print(wording.LEFT_UNMADE)


def _level(share: float, low: float, shown: Callable[[float], str]) -> str:
    """Seeing no failure does not make it 100%."""
    return wording.service_level({"service_level": 1, "low": low}) if share == 1 else shown(share)


def _share(share: float, digits: int = 2) -> str:
    return percent(share, digits)


def _whole(amount: float) -> str:
    return f"{amount:,.0f}"


def _between(low: float, high: float, shown: Callable[[float], str]) -> str:
    return f"{shown(low)} to {shown(high)}"
