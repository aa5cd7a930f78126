"""What to buy, work and employ in each period, and what it costs."""

import json
from dataclasses import asdict, dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import xarray as xr

from capexp.io.json_writing import nested
from capexp.plans import ledger
from capexp.plans.measures import MEASURES
from capexp.plans.options import Options
from capexp.plans.risk import Risk
from capexp.plant.instance import Instance, arrays_of
from capexp.solvers.monitor import relative_gap
from capexp.uncertainty import UncertaintySet

FORMAT_VERSION = 1  # of a plan's file

Status = Literal["optimal", "time_limit", "interrupted"]


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """An audited plan. Money is at present value."""

    instance: Instance
    options: Options
    data: xr.Dataset
    status: Status
    total_cost: float  # the worst case, if the plan is robust
    bound: float  # no plan costs less
    seconds: float
    risk: Risk | None = None  # the simulated service level, where there is one
    stop_reason: str | None = None  # where the status is "time_limit", but the solver gave up for another reason

    def __post_init__(self) -> None:
        for name in self.data.data_vars:
            self.data.variables[name].values.flags.writeable = False

    @property
    def uncertainty(self) -> UncertaintySet | None:
        """The set that the plan protects against, if any."""
        return self.options.uncertainty

    @property
    def rule(self) -> str:
        """How production responds to forecast errors: "static", "cumulative" or "adaptive"."""
        return self.options.rule

    @property
    def gap(self) -> float:
        """How far the total may be above the least possible, as a share of the total."""
        return relative_gap(self.total_cost, self.bound)

    @property
    def gap_cost(self) -> float:
        """The gap in money: no plan can be more than this much cheaper."""
        return self.total_cost - self.bound

    @property
    def controllable_cost(self) -> float:
        """The part of the total that a plan can change: all but the least that its units cost to make or buy."""
        unavoidable = ledger.unavoidable_cost(arrays_of(self.instance), self.data["worst_demand"].values)
        return max(self.total_cost - unavoidable, 0.0)

    @property
    def costs(self) -> dict[str, float]:
        """The total cost, by kind."""
        return dict(zip(self.data["kind"].values.tolist(), self.data["cost"].values.sum(axis=1).tolist(), strict=True))

    @property
    def forecast_cost(self) -> float:
        """The cost if demand is exactly the forecast."""
        return float(self.data["forecast_cost"].values.sum())

    def to_dict(self) -> dict[str, Any]:
        """The plan as its JSON file holds it."""
        uncertainty = {"set": None} if self.uncertainty is None else self.uncertainty._to_dict()
        options = asdict(replace(self.options, uncertainty=None, fix=None))
        del options["uncertainty"]
        options["fix"] = self.options.fix and self.options.fix.to_dict(arrays_of(self.instance))
        document = {
            "format_version": FORMAT_VERSION,
            "status": self.status,
            **({"stop_reason": self.stop_reason} if self.stop_reason else {}),
            "total_cost": self.total_cost,
            "bound": self.bound,
            "gap": self.gap,
            "gap_cost": self.gap_cost,
            "controllable_cost": self.controllable_cost,
            "forecast_cost": self.forecast_cost,
            "costs": self.costs,
            "seconds": self.seconds,
            **({"risk": self.risk} if self.risk else {}),
            "options": {**uncertainty, **options},
            "periods": arrays_of(self.instance).period,
            **{measure.json_key: nested(self.data[measure.name]) for measure in MEASURES},
            "instance": self.instance.to_dict(),
        }
        return json.loads(json.dumps(document))  # tuples become lists, and nothing is shared with the plan

    def save(self, path: str | PathLike[str]) -> None:
        """Write .json, .xlsx, .csv or .html, as the suffix says. Only .json can be loaded again as a plan."""
        from capexp.report.outputs import PLAN, save

        save(self, Path(path), PLAN)

    def _repr_html_(self) -> str:
        from capexp.report.outputs import PLAN, notebook_html

        return notebook_html(self, PLAN)

    def __repr__(self) -> str:
        return (
            f"<Plan for {self.instance.name!r}: total cost {self.total_cost:,.0f}, {self.status}, gap {self.gap:.2g}>"
        )


def is_robust(plan: Plan) -> bool:
    """Whether the total is a worst case, rather than the cost at the forecast."""
    return plan.uncertainty is not None and plan.uncertainty._protects()


def has_machines(plan: Plan) -> bool:
    """False for a plant of people alone, of whose machines nothing should be said."""
    return not arrays_of(plan.instance).is_people_alone.all()
