"""What waiting for news is worth to a plan in stages, and what knowing the future would be."""

from collections.abc import Iterator

from capexp.formatting import amount, in_currency, money, percent
from capexp.plans.plan import is_robust
from capexp.report.table import Column, Table
from capexp.stages.result import StagedPlan, plans_of, tree_of

_ROUNDING = 1e-5  # of a cost: a smaller saving may be the solver's rounding
# The range that the gaps leave a saving in is given only if it is wider than both of these.
_DOUBT = 0.1  # of the saving
_DEFAULT_GAPS = 2e-4  # of a cost: what two plans at the default gap leave open


def objective_name(staged: StagedPlan) -> str:
    """What to call the cost that was minimised."""
    if staged.cvar_weight:
        return "Objective"
    return "Expected worst-case cost" if is_robust(plans_of(staged)[0]) else "Expected cost"


def worth_table(staged: StagedPlan) -> Table:
    """The objective with no review, in stages, and with foresight."""
    costs = {
        "All decided today": staged.cost_if_fixed if len(tree_of(staged).branches) > 1 else None,
        "This plan": staged.objective,
        "With perfect foresight": staged.cost_with_foresight,
    }
    known = {name: cost for name, cost in costs.items() if cost is not None}
    columns = [
        Column("Plan", known),
        Column(objective_name(staged), known.values(), "amount"),
        Column("Difference", [cost - staged.objective for cost in known.values()], "sparse", staged.objective),
    ]
    return Table(in_currency("What waiting is worth, at present value", staged.instance.currency), columns)


def savings(staged: StagedPlan) -> Iterator[str]:
    """What waiting saves, if the tree has a fork, and what knowing the future would save."""
    own = staged.objective, staged.gap
    if len(tree_of(staged).branches) > 1:
        if staged.cost_if_fixed is not None:
            saving = _saving(staged, (staged.cost_if_fixed, staged.gap_if_fixed), own)
            yield f"Against deciding all today, waiting saves {saving}."
        elif staged.gap_if_fixed:
            yield "What waiting saves is unknown, as no plan that is all decided today was found in time."
        else:
            yield "Waiting is a must: no plan that is all decided today serves every scenario."
    if staged.cost_with_foresight is None:
        yield "The worth of foresight is unknown, as the search for each scenario's own plan ended too soon."
    else:
        saving = _saving(staged, own, (staged.cost_with_foresight, staged.gap_with_foresight))
        yield f"Against this plan, knowing the scenario today would save {saving}."


def _saving(staged: StagedPlan, dearer: tuple[float, float], cheaper: tuple[float, float]) -> str:
    """Each is a cost and its gap. Where the gaps leave the difference in doubt, its range follows."""
    (high, high_gap), (low, low_gap) = dearer, cheaper
    saving = high - low
    text = "nothing"
    if saving > _ROUNDING * high:
        text = f"{money(saving, staged.instance.currency)} ({percent(saving / high)})"
    least, most = max(saving - high * high_gap, 0), saving + low * low_gap
    if most - least <= max(_DOUBT * saving, _DEFAULT_GAPS * high):
        return text
    return f"{text} with the plans found; the gaps leave it between {amount(least)} and {amount(most)}"
