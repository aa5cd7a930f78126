"""Read a plan in stages from its JSON file, which needs no other."""

import math
from os import PathLike
from typing import Any, get_args

from capexp.errors import InputError
from capexp.plans.files import plan_from_dict, read_json, reading
from capexp.plans.plan import Status
from capexp.plant.instance import Instance
from capexp.stages.audit import audit_tree
from capexp.stages.objective import Objective
from capexp.stages.result import FORMAT_VERSION, Scenario, StagedPlan, plans_of, tree_of
from capexp.stages.scenarios import futures_of

_AGAIN = "Make it again with `capexp stages --out stages.json`."


def load_stages(path: str | PathLike[str]) -> StagedPlan:
    """Read what `capexp stages --out stages.json` or `StagedPlan.save` wrote. It is audited again."""
    document = read_json(path, _AGAIN)
    if not (isinstance(document, dict) and "objective" in document):
        raise InputError(f"{path}: is not a plan in stages. {_AGAIN}")
    with reading(document, FORMAT_VERSION, str(path), _AGAIN):
        staged = _read(document, str(path))
        audit_tree(tree_of(staged), list(staged.scenarios), plans_of(staged))
        if not math.isclose(staged.objective, document["objective"], rel_tol=1e-9, abs_tol=1e-9):
            raise ValueError(f"objective is {document['objective']}, but the plans give {staged.objective}")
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
    if document["status"] not in get_args(Status):
        raise ValueError(f"status is {document['status']!r}")
    objective = Objective.of([], document["cvar_weight"], document["cvar_level"])

    def number(key: str) -> float:
        if not math.isfinite(value := float(document[key])):
            raise ValueError(f"{key} must be finite")
        return value

    return StagedPlan(
        instance=instance,
        scenarios=scenarios,
        reviews=tuple(document["reviews"]),
        cvar_weight=objective.weight,
        cvar_level=objective.level,
        status=document["status"],
        bound=number("bound"),
        cost_if_fixed=document["cost_if_fixed"] and number("cost_if_fixed"),
        cost_with_foresight=document["cost_with_foresight"] and number("cost_with_foresight"),
        gap_if_fixed=number("gap_if_fixed"),
        gap_with_foresight=number("gap_with_foresight"),
        seconds=number("seconds"),
    )
