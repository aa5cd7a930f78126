"""Read a plan in stages from its JSON file, which needs no other."""

import math
from os import PathLike
from typing import Any, get_args

import numpy as np

from capexp.errors import InputError
from capexp.plans.files import (
    ROUNDING,
    check_agrees,
    check_gap,
    choice,
    number,
    of_type,
    plan_from_dict,
    read_json,
    reading,
)
from capexp.plans.plan import Status
from capexp.plant.instance import Instance, arrays_of
from capexp.stages.audit import audit_tree
from capexp.stages.objective import check_cvar
from capexp.stages.result import FORMAT_VERSION, Scenario, StagedPlan, objective_of, plans_of, savings, tree_of
from capexp.stages.scenarios import futures_of

_AGAIN = "Make it again with `capexp stages --out stages.json`."


def load_stages(path: str | PathLike[str]) -> StagedPlan:
    """Read what `capexp stages --out stages.json` or `StagedPlan.save` wrote. It is audited again."""
    document = read_json(path, _AGAIN)
    if not (isinstance(document, dict) and "objective" in document):
        raise InputError.at(str(path), f"is not a plan in stages. {_AGAIN}")
    with reading(document, FORMAT_VERSION, str(path), _AGAIN):
        staged = _read(document, str(path))
        audit_tree(tree_of(staged), list(staged.scenarios), plans_of(staged))
        _check_figures(staged, document)
        _check_tree(staged, document)
    return staged


def _read(document: dict[str, Any], source: str) -> StagedPlan:
    instance, saved = Instance(document["instance"], source=source), document["scenarios"]
    futures = futures_of(instance)
    if set(saved) != {future.name for future in futures}:
        raise ValueError("Its scenarios are not those of its instance.")
    scenarios = {}
    for name, probability, _, changed in futures:
        plan = plan_from_dict(saved[name]["plan"], f"{source}, scenario {name}", _AGAIN)
        if plan.instance != changed or not math.isclose(saved[name]["probability"], probability):
            raise ValueError(f"Scenario {name} is not as its instance has it.")
        scenarios[name] = Scenario(probability, plan)
    cvar_weight, cvar_level = check_cvar(number(document, "cvar_weight"), number(document, "cvar_level"))
    cost_if_fixed, gap_if_fixed = _comparison(document, "if_fixed", gaps_of_none=(0, 1))
    cost_with_foresight, gap_with_foresight = _comparison(document, "with_foresight", gaps_of_none=(1,))
    return StagedPlan(
        instance=instance,
        scenarios=scenarios,
        reviews=tuple(of_type(document, "reviews", list)),
        cvar_weight=cvar_weight,
        cvar_level=cvar_level,
        status=choice(document, "status", get_args(Status)),
        bound=number(document, "bound"),
        cost_if_fixed=cost_if_fixed,
        cost_with_foresight=cost_with_foresight,
        gap_if_fixed=gap_if_fixed,
        gap_with_foresight=gap_with_foresight,
        seconds=number(document, "seconds"),
    )


def _comparison(document: dict[str, Any], name: str, gaps_of_none: tuple[int, ...]) -> tuple[float | None, float]:
    """A cost that the plan is compared with, and its gap. Where there is no such cost, the gap says why."""
    gap = number(document, f"gap_{name}", high=1)
    if document[f"cost_{name}"] is None and gap in gaps_of_none:
        return None, gap
    return number(document, f"cost_{name}"), gap


def _check_figures(staged: StagedPlan, document: dict[str, Any]) -> None:
    """The tree's figures must fit the scenarios' plans, and each other."""
    plans, objective = plans_of(staged), staged.objective
    check_agrees(document, staged.cvar, objective=objective, cvar=staged.cvar, **savings(staged))
    check_gap(objective, staged.bound, document, plans[0].options.gap)
    if any(plan.status != staged.status for plan in plans):
        raise ValueError(f"status is {staged.status}, but that of a scenario's plan is not")
    if staged.cost_if_fixed is not None:
        number(document, "cost_if_fixed", low=objective * (1 - ROUNDING))
    if staged.cost_with_foresight is not None:
        least = objective_of(staged).value(np.array([plan.bound for plan in plans]))
        number(document, "cost_with_foresight", low=least * (1 - ROUNDING), high=objective * (1 + ROUNDING))


def _check_tree(staged: StagedPlan, document: dict[str, Any]) -> None:
    """The reviews must be periods in order, and give the branches that were saved."""
    periods = arrays_of(staged.instance).period
    if list(staged.reviews) != [period for period in periods if period in staged.reviews]:
        raise ValueError("reviews are not periods of the instance, in order")
    spans = [[periods[t] for t in branch.periods] for branch in tree_of(staged).branches]
    saved = [branch["periods"] for branch in document["branches"]]
    if sorted(spans, key=str) != sorted(saved, key=str):  # a tool that sorts keys changes the order of the scenarios
        raise ValueError("reviews do not give its branches")
