"""A plan as a notebook shows it: a table in the notebook's own style, with nothing drawn or simulated."""

from capexp.plans.plan import Plan, has_machines
from capexp.plant.features import RUNNING_PLANT
from capexp.plant.instance import arrays_of
from capexp.report.render.html import render
from capexp.report.results.plan import description
from capexp.report.results.plan.centre_tables import changes
from capexp.report.results.plan.plan_tables import fleet, in_use, periods
from capexp.report.results.status import status_of
from capexp.report.table import Column, Table
from capexp.simulation.noise import describe_errors


def plan_html(plan: Plan) -> str:
    """A fragment of HTML: a few sentences, and a table with a row for each period."""
    sentences = [description.protection(plan), description.cost(plan)]
    if plan.risk:
        sentences.append(
            f"Service level: {description.service_level(plan.risk)}, assuming {describe_errors(plan.risk)}."
        )
    table = fleet(plan)
    if arrays_of(plan.instance).features & RUNNING_PLANT and len(in_use(plan)) != 1:
        table = changes(plan)
    elif len(names := in_use(plan)) != 1:  # one row a period, however many technologies
        columns = [
            Column(f"{name} {what}", plan.data[what].sel(technology=name).values, "integer")
            for name in names
            for what in (("ordered", "machines", "workers") if has_machines(plan) else ("workers",))
        ]
        table = Table("", [periods(plan), Column("Shifts", plan.data["shifts"].values, "integer"), *columns])
    title = f"{plan.instance.name or 'Plan'}: {description.size(plan)}"
    return render("notebook.html", title=title, sentences=sentences, table=table, status=status_of(plan))
