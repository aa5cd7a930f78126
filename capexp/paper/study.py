"""The paper's experiments, all on its model P2 and solved to a gap of 0."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from capexp.errors import CapexpError
from capexp.plans.plan import Plan
from capexp.plant.loading import example
from capexp.solving.request import Request
from capexp.sweeps.run import sweep

# Each confidence, with the paper's rounded Γ for it.
GAMMAS = {0: 0, 0.2: 0.25, 0.4: 0.52, 0.6: 0.84, 0.8: 1.28, 0.9: 1.64, 0.95: 1.96, 0.98: 2.33, 0.99: 2.58, 0.999: 3.29}
ROUTES = (0, 0.8, 0.95, 0.999)  # the confidences of figure 2
SENSITIVITY_GAMMA = 1.64
SHIFTS_GAMMA = 2.58

# What the paper's text says of figure 1.
PAPER_NOMINAL_COST = 8_152_716
PAPER_RATIOS = {0.9: 1.3, 0.99: 1.48}


@dataclass(frozen=True)
class Sensitivity:
    """One panel of figures 3, 5 and 6: a key of type3 is raised until type3 is no longer bought."""

    title: str
    key: str
    axis: str
    steps: tuple[float, ...]  # as the paper's axis has them
    paper: float  # where the paper has type3 gone: from its text, or for figure 6 the end of its axis
    unit: float = 1  # the key's value for a step of 1
    same_unit_costs: bool = False


_PRICE = "Price of type3, times that of type1"
_UNIT_COST = "Unit cost of type3, times that of type1"
_CREW = "Crew of type3"
SENSITIVITIES = {
    "3a": Sensitivity("Investment cost", "investment", _PRICE, (3, *range(10, 131, 10), 131), 131, 25_000),
    "3b": Sensitivity("Investment cost, same unit costs", "investment", _PRICE, (*range(1, 16),), 14, 25_000, True),
    "5": Sensitivity("Operating cost", "unit_cost", _UNIT_COST, (*(n / 100 for n in range(74, 95)),), 0.8925),
    "6a": Sensitivity("Workers per machine", "crew", _CREW, (*range(1, 21),), 20),
    "6b": Sensitivity("Workers per machine, same unit costs", "crew", _CREW, (1, 2, 3), 3, same_unit_costs=True),
}


@dataclass
class Study:
    """The sweeps and plans behind the paper's figures."""

    costs: xr.Dataset  # figure 1, by gamma
    shifts: xr.Dataset  # free, and fixed at each number
    routes: dict[float, Plan] = field(default_factory=dict)  # figure 2, by confidence
    mixes: dict[str, xr.Dataset] = field(default_factory=dict)  # by figure

    @property
    def cost_ratios(self) -> dict[float, float]:
        """The worst-case cost over the nominal cost, by confidence."""
        cost = self.costs["total_cost"].values
        return dict(zip(GAMMAS, cost / cost[0], strict=True))


def by_period(plan: Plan, measure: str) -> np.ndarray:
    """A count, for all technologies together."""
    return np.atleast_2d(plan.data[measure].values).sum(axis=0)


def run_study(jobs: int | None, progress: Callable[[str, int, int], None]) -> Study:
    """`progress` is told the part under way, how many of its points are done, and of how many."""
    instance = example()

    def solved(part: str, vary: dict[str, Any], held: dict[str, Any], **options: Any) -> xr.Dataset:
        dataset = sweep(instance.with_params(held), vary, gap=0, jobs=jobs, progress=partial(progress, part), **options)
        if (dataset["status"] == "pending").any():
            raise KeyboardInterrupt
        if (dataset["status"] != "optimal").any():
            raise CapexpError(f"{part} could not be solved. {max(dataset['message'].values.tolist())}")
        return dataset

    study = Study(
        solved("Figure 1", {"gamma": GAMMAS.values()}, {}),
        solved("Fixed shifts", {"shifts": ["free", 1, 2, 3]}, {}, gamma=SHIFTS_GAMMA),
    )
    for confidence in ROUTES:
        study.routes[confidence] = plan = Request(gamma=GAMMAS[confidence], gap=0).solve(instance)
        if plan.status == "interrupted":
            raise KeyboardInterrupt
    for figure, panel in SENSITIVITIES.items():
        vary = {f"technologies.type3.{panel.key}": [step * panel.unit for step in panel.steps]}
        held = {"technologies.*.unit_cost": 0.5} if panel.same_unit_costs else {}
        study.mixes[figure] = solved(f"Figure {figure}", vary, held, gamma=SENSITIVITY_GAMMA)
    return study
