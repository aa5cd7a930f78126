"""The limits of a scenario's model when it is one of a tree, where another scenario can force a decision on it.

A plan that stands alone needs no more machines or stock than its own demand calls for. In a tree it may have to
match a busier scenario, so these limits are worked out for all scenarios together.

Cover cuts hold for every plan, and production is each scenario's own, so those shortcuts need no change. One shift
still suffices for people alone, if they are that in every scenario: the same change then serves them all.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from capexp.formulations import machine_limit
from capexp.formulations.model import Task, TreeLimits, most_work
from capexp.formulations.routes import Routes
from capexp.formulations.shortcuts import Shortcuts
from capexp.formulations.stock import Stock

# Each scenario counts an item's stock in its own peak demand, but in no less than this share of any scenario's peak.
# In the row that ties two scenarios' stocks, a solver would take a much smaller unit for 0.
_LEAST_UNIT = 1e-5


def as_one_tree(tasks: Sequence[Task]) -> list[Task]:
    """The scenarios' tasks, with limits that keep the optimum whichever of their decisions are tied together."""
    features = frozenset({"stages"}).union(*(task.features for task in tasks))
    spare = np.max([_enough_stock(task) for task in tasks], axis=0)
    peak = np.max([task.highest_demand for task in tasks], axis=(0, 2))
    limits = TreeLimits(
        features=features,
        spare_stock=spare,
        least_stock_unit=_LEAST_UNIT * peak[:, None],
        most_running=_most_running(tasks, features, spare),
        is_people_alone=np.logical_and.reduce([task.plant.is_people_alone for task in tasks]),
    )
    return [replace(task, tree=limits) for task in tasks]


def _enough_stock(task: Task) -> np.ndarray:
    """Stock that would keep every floor even if nothing were ever made again, by item and period.

    No plan needs more than the largest such level of any scenario. Let a plan skip whatever building would take it
    above that level. It then makes no more, draws no more and holds less, and cannot fall below a floor afterwards.
    The level is the same in all scenarios, so those that shared their stock still do.
    """
    plant = task.plant
    floor = np.maximum(plant.min_stock.max(axis=1), plant.final_stock)
    enough = np.maximum(plant.initial_stock, floor + task.highest_demand.sum(axis=1))
    return np.broadcast_to((enough * plant.can_stock)[:, None], plant.demand.shape)


def _most_running(tasks: Sequence[Task], features: frozenset[str], spare: np.ndarray) -> np.ndarray:
    """One M for all scenarios.

    Trim every scenario's plan as machine_limit.py does, to one cap that can staff the most work of any of them.
    Decisions that were equal stay equal. Where that makes no scenario dearer, it makes neither their mean nor their
    CVaR dearer, and the cap is M. Where it might, the loss cannot be set against a gain that only an unlikely
    scenario has, and the plain M stands.
    """
    work = np.max([_most_work(task, spare) for task in tasks], axis=0)
    plants, fixed = [task.plant for task in tasks], tasks[0].fixed
    plain = [machine_limit.plain_most_running(p, machine_limit.most_running(p, work), fixed) for p in plants]
    most = np.max(plain, axis=0)
    if Shortcuts.valid_for(features).tight_m:
        most = np.minimum(most, np.max([machine_limit.most_running_at_no_loss(p, work) for p in plants], axis=0))
    return most


def _most_work(task: Task, spare: np.ndarray) -> np.ndarray:
    highest = task.highest_demand
    return most_work(Routes(task.plant), highest + Stock(task.plant, highest, spare).most_built)
