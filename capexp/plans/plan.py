"""What to buy, work and employ in each period, and what it costs."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import xarray as xr

from capexp.plans.options import Options
from capexp.plant.instance import Instance
from capexp.solvers.watch import relative_gap
from capexp.uncertainty import UncertaintySet

Status = Literal["optimal", "time_limit", "interrupted"]

_BY_TECHNOLOGY = ("technology", "period")
_BY_ITEM = ("item", "period")
_BY_ROUTE = ("item", "technology", "period")

# The variables of Plan.data. docs/python.md says what each means.
COUNTS = {
    "shifts": ("period",),
    **dict.fromkeys(
        ("ordered", "delivered", "retired", "machines", "running", "workers", "hired", "fired"), _BY_TECHNOLOGY
    ),
}
DIMENSIONS = {
    **COUNTS,
    **dict.fromkeys(("hours", "worst_hours", "forecast_hours"), _BY_TECHNOLOGY),
    **dict.fromkeys(("production", "rule_base", "rule_response"), _BY_ROUTE),
    **dict.fromkeys(("bought_in", "bought_in_base", "bought_in_response", "unserved", "worst_demand"), _BY_ITEM),
    **dict.fromkeys(("cost", "forecast_cost"), ("kind", "period")),
}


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
    risk: dict[str, Any] | None = None  # the simulated service level, where there is one
    stop_reason: str | None = None  # where the status is "time_limit", but the solver gave up for another reason

    def __post_init__(self) -> None:
        for variable in self.data.data_vars.values():
            variable.values.flags.writeable = False

    @property
    def uncertainty(self) -> UncertaintySet | None:
        return self.options.uncertainty

    @property
    def rule(self) -> str:
        return self.options.rule

    @property
    def gap(self) -> float:
        return relative_gap(self.total_cost, self.bound)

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
        from capexp.plans.files import plan_to_dict

        return plan_to_dict(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write .json, .xlsx, .csv or .html, as the suffix says. Only .json can be loaded again as a plan."""
        from capexp.report.outputs import PLAN_WRITERS, save

        save(self, Path(path), PLAN_WRITERS)

    def _repr_html_(self) -> str:
        from capexp.report.notebook import plan_html

        return plan_html(self)

    def __repr__(self) -> str:
        return (
            f"<Plan for {self.instance.name!r}: total cost {self.total_cost:,.0f}, {self.status}, gap {self.gap:.2g}>"
        )
