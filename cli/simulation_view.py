"""A simulation in the terminal. The tables are those of the workbook and the report."""

from capexp.report.results.plan import description, risk_tables
from capexp.simulation.simulation import Simulation

from .console import out
from .tables import print_table

_SHORTFALLS_SHOWN = 10


def show_simulation(simulation: Simulation) -> None:
    """Print the service level, the cost, and where demand fell short."""
    plan, (estimate,) = simulation.plan, risk_tables.estimates_of(simulation)
    out.print(f"{plan.instance.name or 'Plan'}: {description.size(plan)}", style="bold")
    out.print(description.draws(simulation.samples, simulation.errors, simulation.seed))
    print_table(risk_tables.service(simulation))
    print_table(risk_tables.cost_percentiles(simulation))
    out.print(description.UNSERVED_IS_FREE)
    print_table(risk_tables.risk_by_period(plan, estimate))
    shortfalls = risk_tables.shortfalls(simulation, _SHORTFALLS_SHOWN)
    if shortfalls.rows:
        print_table(shortfalls)
        out.print(description.LEFT_UNMADE)
    else:
        out.print("\nNo draw fell short.")
