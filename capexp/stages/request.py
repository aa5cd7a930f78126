"""A plan in stages as it was asked for, checked and ready to solve."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from capexp.errors import InputError
from capexp.given_plans.given_plan import fixed_for
from capexp.messages import Message, option
from capexp.plans.options import Options, check_options, default_rule
from capexp.plant.features import PAPERS_PLANT, PLANT_OPTIONS, RUNNING_PLANT
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.arguments import all_checked
from capexp.schema.findings import some
from capexp.schema.read_options import ReadOptions
from capexp.simulation.noise import Noise
from capexp.stages.objective import Objective, check_cvar
from capexp.stages.scenarios import Future, built_scenarios, default_reviews, futures_of, with_scenarios
from capexp.stages.tree import Tree, review_positions
from capexp.sweeps.run import check_jobs
from capexp.uncertainty import Scenarios, UncertaintySet

# A new key may tie a decision to later periods, or call for more machines than formulations/in_stages.py allows for.
# It is refused until someone has checked both, and listed it here.
_KNOWN_KEYS = PAPERS_PLANT | PLANT_OPTIONS | RUNNING_PLANT

NO_SCENARIO_SET = (
    "In stages the scenarios make the tree, so they cannot also be the set. "
    "Use a box, budget or ellipsoid around each scenario, or no set."
)
_NOTHING_TO_LEARN = Message.note(
    "The persistence is 0, so demand in one stage says nothing of the next, and waiting saves little.",
    "Give one with " + option("persistence") + ", such as 0.9, or estimate it with capexp forecast.",
)


@dataclass(frozen=True, eq=False)
class StagesRequest:
    """`instance` holds the scenarios, wherever they came from. `options` hold in each of them."""

    instance: Instance
    futures: list[Future]
    options: Options
    objective: Objective
    tree: Tree
    jobs: int
    scheduler: str | None
    notes: list[Message]

    @classmethod
    def of(
        cls,
        instance: Instance,
        uncertainty: UncertaintySet | None = None,
        *,
        scenarios: Any = None,
        read: ReadOptions | None = None,
        branches: Any = None,
        persistence: Any = None,
        review: Any = None,
        cvar_weight: Any = 0.0,
        cvar_level: Any = 0.9,
        rule: str | None = None,
        fix: Any = None,
        fix_until: Any = None,
        jobs: Any = None,
        scheduler: str | None = None,
        **settings: Any,
    ) -> "StagesRequest":
        """From the arguments of `solve_in_stages`, or one InputError with their problems."""
        periods = arrays_of(instance).period
        if review is None and branches is not None:
            review = [periods[t] for t in default_reviews(len(periods))]

        def reviews() -> list[int]:
            return review_positions(review, periods)

        def with_tree() -> Instance:
            if branches is not None and scenarios is not None:
                raise InputError(
                    option("branches") + " builds scenarios, but " + option("scenarios") + " gives them.",
                    fix="Leave one out.",
                )
            if branches is None and persistence is not None:
                raise InputError(
                    option("persistence") + " shapes the scenarios that " + option("branches") + " builds.",
                    fix="Add that, or drop it.",
                )
            source = scenarios if branches is None else built_scenarios(instance, branches, reviews(), persistence)
            return instance if source is None else with_scenarios(instance, source, read)

        planned, positions, cores, cvar, rule, fixed, _ = all_checked(
            with_tree,
            reviews,
            lambda: check_jobs(jobs, scheduler),
            lambda: check_cvar(cvar_weight, cvar_level),
            lambda: _rule(instance, uncertainty, rule),
            lambda: fixed_for(instance, fix, fix_until),
            lambda: check_options(instance, **settings),
        )
        futures = futures_of(planned)
        _check_keys(futures)
        for future in futures:  # the options come out the same, but a scenario may lack deviations that the set needs
            options = check_options(future.instance, uncertainty, rule, fix=fixed, **settings)
        objective = Objective(np.array([future.probability for future in futures]), *cvar)
        tree = Tree.of([arrays_of(future.instance) for future in futures], positions)
        notes = []
        if instance.scenarios and planned is not instance:
            notes.append(Message.note("The instance's own scenarios are left out, as others were asked for."))
        if len(futures) > 1 and not any("probability" in own for own in planned.scenarios.values()):
            notes.append(Message.note("No probability was given, so the scenarios are equally likely."))
        if branches is not None and len(tree.branches) > 1 and not Noise(instance, None, persistence).persistence:
            notes.append(_NOTHING_TO_LEARN)
        return cls(planned, futures, options, objective, tree, cores, scheduler, notes)

    @property
    def reviews(self) -> tuple[Any, ...]:
        """The labels of the periods that start with a review."""
        return tuple(arrays_of(self.instance).period[t] for t in self.tree.reviews)


def _check_keys(futures: list[Future]) -> None:
    used = frozenset().union(*(arrays_of(future.instance).features for future in futures))
    unknown = sorted(used - _KNOWN_KEYS)
    if unknown:
        raise InputError(f"{some(unknown)} cannot be planned in stages.", fix="Leave that out, or make a single plan.")


def _rule(instance: Instance, uncertainty: UncertaintySet | None, rule: str | None) -> str:
    if isinstance(uncertainty, Scenarios):
        raise InputError(NO_SCENARIO_SET)
    if str(rule).lower() == "cumulative":
        raise InputError(
            "rule cumulative sets one response for all periods at the start, so it cannot be planned in stages.",
            fix="Use rule adaptive, which gives the same protection, or leave the rule out.",
        )
    return rule or default_rule(uncertainty, instance).replace("cumulative", "adaptive")
