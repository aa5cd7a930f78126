"""Small random trees over the odd plants of plants.py. The same seed always gives the same tree."""

import random
from typing import NamedTuple

import capexp
from capexp.uncertainty import Box, Budget
from tests import oracle
from tests.plants import random_plant

_FACTORS = {
    "items.*.demand": (0.3, 1.5, 2.5),
    "labour.wage": (0.5, 3),
    "labour.hire_cost": (0.2, 4),
    "labour.fire_cost": (0.2, 4),
    "technologies.*.investment": (0.4, 2),
    "technologies.m1.utilisation": (0.5, 0.8),
    "hours_per_shift": (0.6, 1.3),
}


class RandomTree(NamedTuple):
    plant: capexp.Instance
    scenarios: dict
    histories: list  # by scenario: a letter for each period
    reviews: list  # positions
    uncertainty: object
    weight: float

    def solve(self, **changes):
        """The plan in stages, or None."""
        asked = {"scenarios": self.scenarios, "review": [t + 1 for t in self.reviews], "cvar_weight": self.weight}
        try:
            return capexp.solve_in_stages(
                self.plant, self.uncertainty, gap=0, cvar_level=0.7, jobs=1, **asked | changes
            )
        except capexp.NoPlanError:
            return None

    def least(self, fixed=None, foresight=False):
        """The optimum of the untightened model, which is told the tree and does not infer it."""
        values = [{key: own for key, own in each.items() if key != "probability"} for each in self.scenarios.values()]
        plants = [self.plant.with_params(own) for own in values]
        chances = [each["probability"] for each in self.scenarios.values()]
        rule = "adaptive" if self.uncertainty else "static"
        known = [
            [(n, t) for t in range(len(own) + 1)] if foresight else [own[:t] for t in range(len(own) + 1)]
            for n, own in enumerate(self.histories)
        ]
        return oracle.least_in_stages(
            plants, chances, known, self.reviews, self.uncertainty, rule, weight=self.weight, level=0.7, fixed=fixed
        )


def random_tree(seed):
    rng = random.Random(f"tree {seed}")
    plant = random_plant(seed, options=seed % 3 > 0, running=seed % 2 == 1, items=2, technologies=2, periods=4)
    periods = plant.data.sizes["period"]
    histories = ["".join(rng.choice("aab") for _ in range(periods))]
    for _ in range(rng.randint(1, 3)):
        histories.append(
            (rng.choice(histories)[: rng.randrange(periods)] + "".join(rng.choices("abc", k=periods)))[:periods]
        )
    keys = rng.sample(list(_FACTORS), rng.randint(0, 2))
    factor = {(key, letter): 1 if letter == "a" else rng.choice(_FACTORS[key]) for key in _FACTORS for letter in "abc"}
    weights = [rng.choice([1, 1, 3, 20]) for _ in histories]
    scenarios = {}
    for n, (history, weight) in enumerate(zip(histories, weights, strict=True)):
        scenarios[f"s{n}"] = {
            "probability": weight / sum(weights),
            **{key: [f"x{factor[key, letter]}" for letter in history] for key in ["items.*.demand", *keys]},
            # This tells the letters apart, even where there is no demand to multiply.
            "technologies.m1.running_cost": ["abc".index(letter) for letter in history],
        }
    reviews = rng.choice([list(range(periods)), list(range(periods)), [rng.randrange(periods)], []])
    uncertainty = rng.choice([None, None, Box(1), Budget(1.5, 1)])
    return RandomTree(plant, scenarios, histories, reviews, uncertainty, rng.choice([0, 0, 0.6, 1]))
