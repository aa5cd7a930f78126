"""Price a planner's own plan, show its risk, and set the cheapest plan that is as safe beside it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from capexp.comparing import yours as own
from capexp.comparing.cheapest import Rivals
from capexp.comparing.comparison import Comparison, differences
from capexp.comparing.risk import SameDraws, has_deviations
from capexp.errors import InputError
from capexp.given_plans.given_plan import GivenPlan
from capexp.plans.options import Settings, check_options
from capexp.plans.plan import Plan
from capexp.plans.risk import Risk
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.arguments import all_checked, read_number
from capexp.schema.findings import Findings
from capexp.simulation.noise import SEED, Noise, settings_of_its_own
from capexp.solvers.monitor import Monitor, Progress


@dataclass(frozen=True, eq=False, repr=False)
class Judgement:
    """A planner's plan beside the best that was found. Costs are at the forecast, and risks from the same draws."""

    yours: Plan  # their decisions, with the blanks filled at least cost
    cheapest: Plan  # found that is at least as safe; `yours` itself if none is cheaper
    meets_forecast: bool  # whether their decisions can, with no more sales late or lost than the instance allows
    shortfalls: list[dict[str, Any]]  # by period and item: the units unserved, owed or missing from stock
    hours_short: list[dict[str, Any]]  # by period and centre, if the forecast cannot be met
    risk_by_centre: dict[str, Risk]  # the service level of `yours` if only that centre could lack hours
    repaired: Plan | None  # the cheapest plan that meets the forecast, if theirs cannot and none as safe costs less
    on_time: Plan | None  # `yours` with no sale late or lost, if it has some only because that is cheaper
    keeps_stock: bool | None  # whether `yours` holds the stock of the plan that was given, if that had any
    status: str  # "complete", or "cut_short" or "interrupted" if the search for `cheapest` did not finish

    @property
    def saving(self) -> float:
        """What `cheapest` saves at the forecast, at present value. It is never negative."""
        return self.yours.forecast_cost - self.cheapest.forecast_cost

    @property
    def changes(self) -> list[str]:
        """What to change in `yours`, in sentences, to get `repaired` if there is one, and else `cheapest`."""
        return [sentence for difference in self.comparison.differences for sentence in difference["changes"]]

    @cached_property
    def comparison(self) -> Comparison:
        """`yours` beside that plan, or alone if nothing better was found."""
        name, other = ("Meets the forecast", self.repaired) if self.repaired else ("Cheapest found", self.cheapest)
        return Comparison({"Yours": self.yours} | ({} if other is self.yours else {name: other}))

    def to_dict(self) -> dict[str, Any]:
        """As `capexp judge --json` gives it."""

        def leading_to(name: str, plan: Plan) -> dict[str, Any]:
            return {"from": "yours", "to": name, **differences(self.yours, plan)}

        repair = self.repaired and {
            "plan": self.repaired.to_dict(),
            "differences": leading_to("repaired", self.repaired),
        }
        return {
            "status": self.status,
            "saving": self.saving,
            "meets_forecast": self.meets_forecast,
            "shortfalls": self.shortfalls,
            "hours_short": self.hours_short,
            "keeps_stock": self.keeps_stock,
            "risk_by_centre": self.risk_by_centre,
            "differences": leading_to("cheapest", self.cheapest),
            "yours": self.yours.to_dict(),
            "cheapest": self.cheapest.to_dict(),
            "repaired": repair,
            "on_time": self.on_time and self.on_time.to_dict(),
        }

    def save(self, path: str | PathLike[str]) -> None:
        """Write .json, .xlsx or .html, as the suffix says."""
        from capexp.report.outputs import JUDGEMENT, save

        save(self, Path(path), JUDGEMENT)

    def __repr__(self) -> str:
        state = "" if self.meets_forecast else " and cannot meet the forecast"
        return f"<Judgement: yours costs {self.yours.forecast_cost:,.0f}{state}; saving found {self.saving:,.0f}>"


def judge(
    instance: Instance,
    plan: Any,
    *,
    correlation: Any = None,
    persistence: float | None = None,
    tails: float | str | None = None,
    seed: int = 0,
    gap: float = Settings.gap,
    time_limit: float | None = None,
    solver: str = Settings.solver,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Judgement:
    """What a planner's own decisions cost and risk, and the cheapest plan found that is at least as safe.

    `plan` is anything that `solve` takes as `fix`. Its blanks are filled at least cost for the forecast, and a saved
    plan keeps its stock where it can. Decisions that cannot meet the forecast are still judged. Those that conflict
    with each other or with a limit raise `NoPlanError`. The other arguments are those of `solve`. A saved plan that was
    made for a `correlation`, `persistence` or `tails` of its own is judged under those, unless others are given.
    """
    if plan is None:
        raise InputError("There is no plan to judge.", fix="Give a table of decisions, or a saved plan.")
    monitor, findings, theirs = Monitor(report=progress), Findings(), GivenPlan.of(plan)
    fixed, options, _, seed = all_checked(
        lambda: theirs.decisions(instance, None, findings, restaff=False),
        lambda: check_options(instance, gap=gap, time_limit=time_limit, solver=solver),
        lambda: Noise(instance, correlation, persistence, tails),
        lambda: read_number("seed", SEED, seed),
    )
    findings.issue_warnings()
    given = {"correlation": correlation, "persistence": persistence, "tails": tails}
    errors = settings_of_its_own(theirs.plan) if theirs.plan else {}
    errors |= {name: value for name, value in given.items() if value is not None}
    noise = Noise(instance, **errors) if has_deviations(instance) else None
    draws = SameDraws(seed)
    monitor.limit_to(options.time_limit)
    with monitor.catching_interrupts(stop):
        options = replace(options, fix=fixed or None)
        yours, keeps_stock = own.filled_in(instance, options, theirs.stock(), monitor)
        meets_forecast = yours.uncertainty is None
        hours_short = [] if meets_forecast else own.hours_short(yours, Monitor())
        yours = replace(yours, risk=draws.risk(yours, noise)) if noise else yours
        by_centre = draws.risk_by_centre(yours, noise) if noise and len(arrays_of(instance).centre) > 1 else {}
        rivals = Rivals(yours, noise, draws, monitor)
        rivals.search()
    return Judgement(
        yours=yours,
        cheapest=rivals.cheapest,
        meets_forecast=meets_forecast,
        shortfalls=own.shortfalls(yours),
        hours_short=hours_short,
        risk_by_centre=by_centre,
        repaired=rivals.for_the_forecast if not meets_forecast and rivals.cheapest is yours else None,
        on_time=rivals.on_time,
        keeps_stock=keeps_stock,
        status="interrupted" if monitor.interrupted else "complete" if rivals.is_complete else "cut_short",
    )
