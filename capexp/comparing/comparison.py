"""What differs between plans: in their inputs, decisions, costs and risk."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from capexp.comparing.changes import changes, differing_decisions
from capexp.comparing.inputs import differing_inputs
from capexp.comparing.risk import SameDraws, has_deviations
from capexp.errors import InputError
from capexp.formatting import amount
from capexp.io.cells.labels import positions
from capexp.messages import option
from capexp.plans.amounts import amounts_of
from capexp.plans.costs import KINDS
from capexp.plans.files import load_plan
from capexp.plans.plan import Plan
from capexp.plant.instance import arrays_of
from capexp.schema.arguments import all_checked, read_number
from capexp.schema.error_keys import NORMAL
from capexp.simulation.noise import SEED, Noise


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Plans side by side. Each is set against the first, and periods and names are matched by label."""

    plans: dict[str, Plan]  # by name. Their risks come from the same errors and seed
    _as_made: dict[str, Plan] | None = None  # the same plans, each with the errors that it was made for

    @cached_property
    def differences(self) -> list[dict[str, Any]]:
        """For each plan after the first: its `inputs`, `decisions`, `costs` and `risk`, and `changes` in sentences."""
        (base_name, base), *others = self.plans.items()
        made = self._as_made or self.plans
        return [
            {
                "from": base_name,
                "to": name,
                "inputs": differing_inputs(made[base_name], made[name]),
                **differences(base, plan),
            }
            for name, plan in others
        ]

    def to_dict(self) -> dict[str, Any]:
        """As `capexp compare --json` gives it."""
        return {"plans": {name: _summary(plan) for name, plan in self.plans.items()}, "differences": self.differences}

    def save(self, path: str | PathLike[str]) -> None:
        """Write .json, .xlsx or .html, as the suffix says."""
        from capexp.report.outputs import COMPARISON, save

        save(self, Path(path), COMPARISON)

    def __repr__(self) -> str:
        costs = ", ".join(f"{name} {amount(plan.forecast_cost)}" for name, plan in self.plans.items())
        return f"<Comparison of costs at the forecast: {costs}>"


def compare(
    *plans: Any,
    correlation: Any = None,
    persistence: float | None = None,
    tails: float | str | None = None,
    seed: int = 0,
) -> Comparison:
    """What differs between two or more plans. Each is a `Plan` or the path of its JSON; one dict of them names them.

    Each plan is simulated again on its own instance. The `correlation`, `persistence` and `tails` are the same for
    all, and default to those of the last plan.
    """
    given = dict(plans[0]) if len(plans) == 1 and isinstance(plans[0], Mapping) else _named(plans)
    if len(given) < 2:
        raise InputError("A comparison needs two plans or more.", fix="To weigh one against the cheapest, use judge.")
    seed, *opened = all_checked(
        lambda: read_number("seed", SEED, seed), *(partial(_opened, plan) for plan in given.values())
    )
    errors = Noise(opened[-1].instance, correlation, persistence, tails, opened[-1])
    draws = SameDraws(seed)
    as_made = dict(zip(map(str, given), opened, strict=True))
    return Comparison({name: _rated(plan, errors, draws) for name, plan in as_made.items()}, as_made)


def _forecast_costs(plan: Plan) -> dict[str, float]:
    return dict(zip(KINDS, plan.data["forecast_cost"].values.sum(axis=1).tolist(), strict=True))


def shared_periods(plans: Sequence[Plan]) -> list[Any]:
    """The first plan's periods that every plan has."""
    periods, *others = (arrays_of(plan.instance).period for plan in plans)
    for own in others:
        periods = [periods[t] for t in positions("period", periods, own)]
    return periods


def have_one_horizon(plans: Sequence[Plan]) -> bool:
    """Whether all cover the same periods, so that their totals can be compared."""
    return len(shared_periods(plans)) == max(plan.data.sizes["period"] for plan in plans)


def comparable_costs(plans: Sequence[Plan]) -> np.ndarray:
    """The costs at the forecast, by plan and kind.

    Where the horizons differ, they are those of the shared periods, valued at the first of these. Residual values
    are then left out, as each belongs to the end of its own horizon.
    """
    periods = shared_periods(plans)
    if not periods or have_one_horizon(plans):
        return np.array([amounts_of(plan)["forecast_cost"].sum(axis=1) for plan in plans])
    costs = []
    for plan in plans:
        plant = arrays_of(plan.instance)
        own = list(positions("period", periods, plant.period).values())
        costs.append(amounts_of(plan)["forecast_cost"][:, own].sum(axis=1) / plant.discount[min(own)])
    return np.array(costs) * (np.array(KINDS) != "residual_value")


def _named(plans: tuple[Any, ...]) -> dict[str, Any]:
    """By the shortest names that tell them apart."""
    paths = [Path(plan) if isinstance(plan, str | PathLike) else Path(f"Plan {n}") for n, plan in enumerate(plans, 1)]
    numbered = [f"{path.stem} ({n})" for n, path in enumerate(paths, 1)]
    choices = ([path.stem for path in paths], [f"{path.parent.name}/{path.stem}" for path in paths], numbered)
    return dict(zip(next(names for names in choices if len(set(names)) == len(names)), plans, strict=True))


def _opened(plan: Any) -> Plan:
    if isinstance(plan, Plan):
        return plan
    if not isinstance(plan, str | PathLike):
        raise InputError(
            f"Expected a Plan or its file, but got {type(plan).__name__}.", fix="Use capexp.solve or a path."
        )
    if Path(plan).suffix.lower() in (".xlsx", ".csv"):
        saved = option("out", f"{Path(plan).stem}.json")
        fix = "To make one, plan its instance with " + option("fix", str(plan)) + " and " + saved + "."
        raise InputError.at(str(plan), "only a plan's JSON can be compared.", fix)
    return load_plan(plan)


def _rated(plan: Plan, errors: Noise, draws: SameDraws) -> Plan:
    if not has_deviations(plan.instance):
        return replace(plan, risk=None)
    settings = errors.persistence, errors.tails or NORMAL
    try:
        noise = Noise(plan.instance, errors.correlation.value, *settings)
    except InputError:  # a matrix that lacks some of this plan's items
        noise = Noise(plan.instance, None, *settings, plan)
    risk = draws.risk(plan, noise)
    if plan.risk and "target" in plan.risk:  # the level that it was made for is one of its inputs
        risk["target"], risk["reached"] = plan.risk["target"], plan.risk["reached"]
    return replace(plan, risk=risk)


def _summary(plan: Plan) -> dict[str, Any]:
    return {
        "instance": plan.instance.name,
        "periods": plan.data["period"].values.tolist(),
        "total_cost": plan.total_cost,
        "forecast_cost": plan.forecast_cost,
        "costs": plan.costs,
        "forecast_costs": _forecast_costs(plan),
        "risk": plan.risk,
    }


def differences(base: Plan, plan: Plan) -> dict[str, Any]:
    """In decisions, costs and risk. A number is the second plan's less the first's."""
    before, after = _forecast_costs(base), _forecast_costs(plan)
    levels = [each.risk["service_level"] for each in (base, plan) if each.risk]
    shared = shared_periods([base, plan])
    old_cost, new_cost = comparable_costs([base, plan]).sum(axis=1).tolist()
    return {
        "decisions": differing_decisions(base, plan),
        "changes": changes(base, plan),
        "total_cost": plan.total_cost - base.total_cost,
        "forecast_cost": plan.forecast_cost - base.forecast_cost,
        "shared_periods": shared,
        "shared_cost": new_cost - old_cost if shared else None,
        "costs": {kind: after[kind] - before[kind] for kind in after},
        "risk": {"service_level": levels[1] - levels[0]} if len(levels) == 2 else None,
    }
