"""Values of an instance that play no part in a plan in stages, because every scenario gives its own."""

import math
from copy import deepcopy
from typing import Any

from capexp.plant.instance import Instance
from capexp.schema.documents import Document
from capexp.schema.overrides import key_named, override
from capexp.schema.scenario_keys import changes_of


def replaced_everywhere(instance: Instance, dotted: str) -> list[str]:
    """Of the keys that a dotted one such as `items.*.demand` reaches, those that every scenario replaces outright.

    The instance's values are marked as NaN. A factor such as "x1.1" keeps that mark, and a plain number does not.
    """
    plant = instance.to_dict()
    scenarios, key = plant.pop("scenarios", {}), key_named(plant, dotted)
    if key is None or key.per != "period":
        return []
    override(plant, {dotted: math.nan})
    replaced = _marked(plant)
    for scenario in scenarios.values():
        if not replaced:
            break
        changed = deepcopy(plant)
        override(changed, changes_of(scenario))
        kept = set(_marked(changed))
        replaced = [owner for owner in replaced if owner not in kept]
    return [owner + key.name for owner in replaced]


def _marked(plant: Document) -> list[str]:
    """The tables that hold a mark, each as the start of a dotted key."""
    groups = ("items", "technologies")
    tables = {f"{group}.{name}.": table for group in groups for name, table in plant[group].items()}
    tables["labour."] = plant["labour"]
    tables[""] = {name: value for name, value in plant.items() if name not in (*groups, "labour")}
    return [owner for owner, table in tables.items() if _has_mark(table)]


def _has_mark(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(_has_mark, value.values() if isinstance(value, dict) else value))
    return isinstance(value, float) and math.isnan(value)
