"""The study's results as tables, with the paper's own figures beside them."""

from capexp.paper.study import GAMMAS, PAPER_NOMINAL_COST, PAPER_RATIOS, SENSITIVITIES, SHIFTS_GAMMA, Study, by_period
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
