"""The study's tables, with the paper's own figures beside them, and its pictures, on the paper's own axes."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from capexp.paper.study import GAMMAS, PAPER_NOMINAL_COST, PAPER_RATIOS, SENSITIVITIES, SHIFTS_GAMMA, Study, by_period
from capexp.report.chart import Chart, Panel, Series
from capexp.report.charts import drawing as draw
from capexp.report.table import Column, Kind, Table
from capexp.sweeps.labels import label


def tables(study: Study) -> dict[str, Table]:
    """By the name of their file."""
    return {
        "figure1": _costs(study),
        "figure2": _routes(study),
        **{f"figure{figure}": _mix(study, figure) for figure in study.mixes},
        "shifts": _shifts(study),
        "comparison": _comparison(study),
    }


def _costs(study: Study) -> Table:
    return Table(
        "Figure 1: total cost against confidence",
        [
            Column("Confidence", [label(confidence, "confidence") for confidence in GAMMAS]),
            Column("Gamma", GAMMAS.values(), "number"),
            Column("Worst-case cost", study.costs["total_cost"].values, "amount"),
            Column("Over nominal", [f"{ratio:.3f}" for ratio in study.cost_ratios.values()], "number"),
            Column("Cost at the forecast", study.costs["forecast_cost"].values, "amount"),
        ],
    )


def _routes(study: Study) -> Table:
    rows = [
        (label(confidence, "confidence"), name.capitalize(), *by_period(plan, name))
        for confidence, plan in study.routes.items()
        for name in ("shifts", "machines", "workers")
    ]
    kinds: dict[str, Kind] = {"Confidence": "label", "Count": "label"}
    kinds |= {str(period): "amount" for period in study.routes[0].data["period"].values}
    return Table.of_rows("Figure 2: the expansion route, by period", kinds, rows)


def _mix(study: Study, figure: str) -> Table:
    panel, dataset = SENSITIVITIES[figure], study.mixes[figure]
    machines = dataset["machines"].astype(int)
    return Table(
        f"Figure {figure}: {panel.title.lower()}",
        [
            Column(panel.axis, panel.steps, "number"),
            *(Column(name, machines.sel(technology=name).values, "amount") for name in machines["technology"].values),
            Column("Worst-case cost", dataset["total_cost"].values, "amount"),
            Column("Aggregate shifts", dataset["aggregate_shifts"].values.astype(int), "amount"),
        ],
    )


def _shifts(study: Study) -> Table:
    dataset = study.shifts
    cost = dataset["total_cost"].values
    return Table(
        f"Fixed against free shifts, at gamma {SHIFTS_GAMMA}",
        [
            Column("Shifts", dataset["shifts"].values),
            Column("Worst-case cost", cost, "amount"),
            Column("Over free shifts", cost / cost[0] - 1, "percent"),
            Column("Machines in the last period", dataset["machines"].sum("technology").values.astype(int), "amount"),
        ],
    )


def _comparison(study: Study) -> Table:
    ratios = study.cost_ratios
    rows = [("Nominal cost", f"{study.costs['total_cost'].values[0]:,.0f}", f"{PAPER_NOMINAL_COST:,}")]
    for level, ratio in PAPER_RATIOS.items():
        rows.append((f"Figure 1: cost over nominal at {level:.0%}", f"{ratios[level]:.3f}", label(ratio)))
    for figure, dataset in study.mixes.items():
        panel, type3 = SENSITIVITIES[figure], dataset["machines"].sel(technology="type3").values
        gone = next((label(step) for step, count in zip(panel.steps, type3, strict=True) if not count), "never")
        theirs = label(panel.paper) if panel.key == "investment" else f"about {panel.paper:.2g}"
        rows.append((f"Figure {figure}: type3 is gone at", gone, theirs))
    return Table.of_rows("Beside the paper", {"Result": "label", "Here": "number", "The paper": "number"}, rows)


def cost_figure(study: Study, width: float) -> Figure:
    """The paper's figure 1: cost over the nominal cost, against confidence."""
    figure, (panel,) = draw.panels(width, ["Figure 1: worst-case cost over the nominal cost"], [2.2])
    ratios = study.cost_ratios
    key: draw.Legend = {
        "Solved here": _line(panel, list(ratios), list(ratios.values()), 0),
        "The paper's text": _line(panel, list(PAPER_RATIOS), list(PAPER_RATIOS.values()), 1, linestyle="none"),
    }
    draw.show_shares(panel.xaxis)
    draw.name_axis(panel, "Confidence", width)
    return draw.finish(figure, key)


def route_chart(study: Study) -> Chart:
    """The paper's figure 2: workers, machines and shifts by period, at several confidences."""
    panels = []
    for name, title, height in (
        ("workers", "Figure 2: workers", 1.6),
        ("machines", "Machines", 1.3),
        ("shifts", "Shifts", 0.8),
    ):
        bars = []
        for n, (confidence, plan) in enumerate(study.routes.items()):
            counts = by_period(plan, name)
            bars.append(Series(f"{label(confidence, 'confidence')} (Γ = {GAMMAS[confidence]})", counts, "side bar", n))
        panels.append(Panel(title, bars, height, "count"))
    return Chart(plan.data["period"].values.tolist(), panels)


def mix_figure(study: Study, width: float, number: str) -> Figure:
    """One of the paper's figures 3, 5 and 6: machines by type as type3 gets dearer."""
    what, machines = SENSITIVITIES[number], study.mixes[number]["machines"]
    figure, (panel,) = draw.panels(width, [f"Figure {number}: {what.title.lower()}"], [1.9])
    key: draw.Legend = {
        name: _line(panel, what.steps, machines.sel(technology=name).values, n)
        for n, name in enumerate(machines["technology"].values.tolist())
    }
    key["Paper: no type3"] = panel.axvline(what.paper, color=draw.MUTED, linestyle=":", zorder=1)
    panel.set_ylabel("Machines in period 10", fontsize=9, color=draw.MUTED)
    panel.xaxis.set_major_locator(draw.round_ticks(int(width + 2), integer=max(what.steps) > 1))
    draw.show_amounts(panel.yaxis, integer=True)
    draw.name_axis(panel, what.axis, width)
    return draw.finish(figure, key)


def shifts_figure(study: Study, width: float) -> Figure:
    """What fixing the shifts costs, against choosing them freely."""
    figure, (panel,) = draw.panels(width, ["What fixed shifts add to the worst-case cost"], [1.6])
    cost = study.shifts["total_cost"].values
    extra = cost[1:] - cost[0]
    draw.stack(panel, [Series("", extra)])
    draw.from_zero(panel, extra.max())
    draw.label_bars(panel, extra, [f"+{share:.2%}" for share in extra / cost[0]], width)
    draw.label_slots(panel, study.shifts["shifts"].values[1:].tolist(), "Shifts in every period", width)
    return draw.finish(figure)


def _line(panel: Axes, x: Any, y: Any, n: int, **look: Any) -> Any:
    return panel.plot(x, y, color=draw.COLOURS[n], marker="osD"[n], markersize=4, **look)[0]
