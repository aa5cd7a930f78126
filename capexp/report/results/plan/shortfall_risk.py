"""The chance that a plan falls short of demand, from its own estimates or from a simulation's."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from capexp.formatting import percent, share_with_interval, simulated_share
from capexp.plans.plan import Plan
from capexp.report.chart import INK, ORANGE, Chart, Panel, Series
from capexp.report.document import KeyFigure
from capexp.report.results.plan.view import PlanView
from capexp.report.table import Column, Table
from capexp.simulation.intervals import share_interval
from capexp.simulation.noise import describe_errors
from capexp.simulation.risk import with_risk

Estimate = Mapping[str, Any]  # shaped like Plan.risk

UNKNOWN_RISK = "Risk is unknown: not every item has a deviation, so demand could not be simulated."


def assessed(plan: Plan) -> PlanView:
    """The plan with a service level, if it has one or a quick simulation can give it one."""
    return PlanView(plan if plan.risk else with_risk(plan))


def estimates_of(plan: Plan) -> list[Estimate]:
    """The service levels that are known, each under its own kind of errors."""
    if not plan.risk:
        return []
    together = plan.risk.get("moving_together")
    return [plan.risk, together] if together and plan.risk["correlation"] != 1 else [plan.risk]


def service_level(estimate: Estimate) -> str:
    """A service level with its interval."""
    return share_with_interval(estimate["service_level"], estimate["low"], estimate["high"])


def draws(estimate: Estimate) -> str:
    """How the demands were drawn."""
    demand = "demand" if estimate["tails"] else "normal demand"
    return f"{estimate['samples']:,} draws of {demand}, assuming {describe_errors(estimate)}; seed {estimate['seed']}."


def level_figure(estimates: Sequence[Estimate]) -> KeyFigure:
    """The level can depend greatly on how errors move together, so the key figure gives both estimates."""
    if not estimates:
        return KeyFigure("Service level", "unknown", "deviations are missing")
    level, *together = (simulated_share(estimate["service_level"], estimate["low"]) for estimate in estimates)
    remarks = [f"assuming {describe_errors(estimates[0])}", *(f"{each} if all move together" for each in together)]
    return KeyFigure("Service level", level, "; ".join(remarks))


def levels_table(estimates: Sequence[Estimate]) -> Table:
    """A row for each kind of errors that the plan was tried under."""
    columns = [
        Column("Assuming", map(describe_errors, estimates)),
        Column("Level (95% interval)", map(service_level, estimates), "number"),
        Column("Draws", [estimate["samples"] for estimate in estimates], "amount"),
    ]
    return Table("Service level: the chance of meeting all demand in every period", columns)


def chance_short(estimate: Estimate) -> np.ndarray:
    """The chance of a shortfall in each period."""
    return 1 - np.array(estimate["service_level_by_period"])


def _chances(estimate: Estimate) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By period: the chance of a shortfall, and the ends of its 95% interval."""
    samples = estimate["samples"]
    short = np.round(chance_short(estimate) * samples)
    return short / samples, *share_interval(short, samples)


def how_often_short(plan: PlanView, estimate: Estimate) -> str:
    """How often the simulated demands fell short, and in which period most."""
    chance, _, _ = _chances(estimate)
    start = f"Of {estimate['samples']:,} simulated demands, assuming {describe_errors(estimate)}"
    if not chance.any():
        return f"{start}, none fell short. That makes a shortfall unlikely, not impossible."
    short = percent(1 - estimate["service_level"]) if estimate["service_level"] else "all"
    return (
        f"{start}, {short} fell short in at least one period. "
        f"The risk is highest in period {plan.periods[chance.argmax()]}, at {percent(chance.max())}."
    )


def chances_table(plan: PlanView, estimate: Estimate) -> Table:
    """The chance of a shortfall in each period."""
    headings = ("Draws that fell short", "95% interval from", "95% interval to")
    shares = [Column(heading, values, "percent") for heading, values in zip(headings, _chances(estimate), strict=True)]
    return plan.table(f"Chance of a shortfall: {describe_errors(estimate)}", shares)


def risk_chart(plan: PlanView, estimates: Sequence[Estimate]) -> Chart:
    """The chance of a shortfall in each period, with a panel for each kind of errors."""
    panels = []
    for estimate in estimates:
        chance, low, high = _chances(estimate)
        series = [
            Series("Share of draws that fell short", chance, colour=ORANGE),
            Series("95% interval", high, "interval", INK, low),
        ]
        remark = "" if chance.any() else f"No shortfall in {estimate['samples']:,} draws"
        title = f"Chance of a shortfall: {describe_errors(estimate)}"
        panels.append(Panel(title, series, 0.8 if remark else 1.5, "share", remark=remark))
    caption = "A shortfall is any demand left unmet in the period, however little."
    return plan.chart(panels, f"{caption} Each panel has its own scale." if len(panels) > 1 else caption)
