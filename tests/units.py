"""The same plant in other units, and in another currency."""

import random

import capexp
from capexp.schema.keys import KEYS

IN_UNITS = {"rate", "demand", "deviation", "outsource_limit", "initial_stock", "min_stock", "max_stock", "final_stock"}
PER_UNIT = {key.name for key in KEYS if key.price_of == "unit"}
IN_MONEY = PER_UNIT | {key.name for key in KEYS if key.price_of} | {"capital_budget", "overtime_cost"}


def times(value, factor):
    """Text is a share or a factor, which has no unit."""
    if isinstance(value, dict):
        return {name: times(inner, factor) for name, inner in value.items()}
    if isinstance(value, list):
        return [times(inner, factor) for inner in value]
    return value if isinstance(value, str) else value * factor


def recounted(instance, units, money):
    """The same plant, with one of each item's units counted as `units[item]`, and one of its currency as `money`."""

    def changed(name, value, item=None):
        if name == "unit_cost":
            by_item = value if isinstance(value, dict) else dict.fromkeys(units, value)
            return {item: times(cost, money / units[item]) for item, cost in by_item.items()}
        factor = money if name in IN_MONEY else 1
        if item in units:
            factor *= units[item] if name in IN_UNITS else 1 / units[item]
        return value if factor == 1 else times(value, factor)

    document = instance.to_dict()
    tables = [(None, table) for table in (document, document["labour"], *document["technologies"].values())]
    for item, table in [*tables, *document["items"].items()]:
        table.update({name: changed(name, value, item) for name, value in table.items()})
    for scenario in document.get("scenarios", {}).values():
        for dotted, value in scenario.items():
            *owners, name = dotted.split(".")
            scenario[dotted] = changed(name, value, owners[-1] if owners else None)
    return capexp.Instance(document)


def random_recount(plant, seed):
    rng = random.Random(f"units {seed}")
    units = {item: rng.choice([1e-4, 1e6, 10 ** rng.uniform(-4, 6)]) for item in plant.data["item"].values}
    money = rng.choice([1e-6, 1e-3, 1e4])
    return recounted(plant, units, money), money
