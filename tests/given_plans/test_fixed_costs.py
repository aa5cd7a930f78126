"""Plans with fixed decisions, against reference costs and the literal model of tests/oracle.py."""

import csv
import random
from dataclasses import replace

import numpy as np
import pytest

import capexp
from capexp.formulations.model import Formulation, Task
from capexp.given_plans.carrying_over import decisions_of
from capexp.given_plans.given_plan import fixed_for
from capexp.plans.audit import audit
from capexp.plans.fixed import DECISIONS, Cell, Fixed
from capexp.plans.options import check_options
from capexp.plant.instance import arrays_of
from capexp.search.steps import Effort
from capexp.solvers.monitor import Monitor
from capexp.solving.methods import best_plan
from capexp.uncertainty import Box
from tests import oracle
from tests.given_plans.small import workshop
from tests.plants import SETS, random_decisions, random_plant, random_set
from tests.support import PLANTS, optimum, same_cost

with (PLANTS / "fixed.csv").open() as file:
    REFERENCES = list(csv.DictReader(file))
# These take seconds to prove, unless they are given their optimum's shifts. An optimum that was cut off still shows.
BEST_SHIFTS = {
    "all-2-shifts.csv": [[3, 3, 2, 2, 1, 1], [3, 3, 2, 2, 2, 2]],
    "all-3-overbuy.csv": [[3, 3, 1, 1, 1, 1], [3, 3, 1, 2, 2, 2]],
    "all-3-shifts.csv": [[3, 3, 1, 2, 1, 1], [2, 2, 3, 2, 2, 2]],
}


def cost(plant, cells, uncertainty=None, rule=None, method="auto"):
    """The optimum or None, without the time that a diagnosis takes."""
    fixed = Fixed.of(arrays_of(plant), cells)
    options = check_options(plant, uncertainty, rule, fix=fixed, gap=0, method=method)
    plan = best_plan(plant, options, Formulation(Task.of(plant, options)), Monitor(), Effort())
    return plan and plan.total_cost


@pytest.mark.parametrize("row", REFERENCES, ids=lambda row: row["options"].split()[1])
def test_the_reference_costs(row):
    _, table, others = row["options"].split(maxsplit=2)
    assert others == "--set box --gamma 1.64 --rule static"
    plant = capexp.load(PLANTS / row["file"])
    fixed = fixed_for(plant, PLANTS / table)
    if table in BEST_SHIFTS:
        shifts = np.array(BEST_SHIFTS[table], dtype=float)
        assert not (np.abs(fixed.shifts - shifts) > 0).any()
        fixed = replace(fixed, shifts=shifts)
    plan = capexp.solve(plant, Box(1.64), rule="static", fix=fixed, gap=0)
    assert (plan.status, plan.total_cost) == ("optimal", same_cost(float(row["cost"])))


@pytest.mark.parametrize("seed", range(14))
def test_any_fixed_values_give_the_optimum_of_the_literal_and_the_untightened_model(seed):
    plant = random_plant(seed, options=seed % 2, running=seed % 3 > 0)
    kind, rule = (None, "box", "budget", "scenarios")[seed // 2 % 4], ("static", "adaptive")[seed // 8 % 2]
    uncertainty, cells = kind and random_set(seed, plant, kind), random_decisions(seed, plant, 1 + seed % 3)
    least = oracle.least_cost(plant, oracle.corners(plant, uncertainty), rule, fixed=cells)
    assert cost(plant, cells, uncertainty, rule, ("auto", "periods")[seed % 5 == 0]) == same_cost(least)
    task = Task.of(plant, check_options(plant, uncertainty, rule, fix=Fixed.of(arrays_of(plant), cells)))
    assert optimum(Formulation(task, shortcuts=False, cover=False).problem) == same_cost(least)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 6, 7])  # the plants of the others have no plan, or take seconds
def test_fixing_part_of_an_optimal_plan_keeps_its_cost(seed):
    plant, rng = random_plant(seed, running=seed >= 4), random.Random(seed)
    uncertainty = random_set(seed, plant, SETS[seed % 4])
    plan = capexp.solve(plant, uncertainty, gap=0)
    part = {cell: value for cell, value in decisions_of(plan).cells().items() if rng.random() < (seed + 2) / 9}
    assert cost(plant, part, uncertainty) == pytest.approx(plan.total_cost, rel=1e-5)


@pytest.mark.parametrize("seed", [20, 22, 23])
def test_fixing_more_never_lowers_the_cost(seed):
    plant = random_plant(seed, running=True)
    cells = list(random_decisions(seed, plant, 3).items())
    costs = [cost(plant, dict(cells[:count])) for count in range(len(cells) + 1)]
    costs = [float("inf") if each is None else each for each in costs]
    assert costs == pytest.approx(sorted(costs), rel=1e-6)
    assert costs[-1] > costs[0]


def test_an_order_that_arrives_after_the_horizon_is_paid_for():
    plant = workshop()
    plan = capexp.solve(plant, fix={"ordered": {"press": {"2027-04": 2}}})
    assert plan.total_cost == same_cost(capexp.solve(plant).total_cost + 2 * 1000)


def test_the_audit_checks_that_each_fixed_value_was_kept():
    plan = capexp.solve(workshop())
    for name in DECISIONS:
        cell = Cell(name, 0, 2)
        other = Fixed.of(arrays_of(plan.instance), {cell: decisions_of(plan).cells()[cell] + 1})
        with pytest.raises(capexp.AuditError, match=f"{name} is as it was fixed"):
            audit(replace(plan, options=replace(plan.options, fix=other)))


def test_a_service_level_keeps_the_fixed_decisions_in_its_file_too(tmp_path):
    plan = capexp.solve(workshop(), service_level=0.9, fix={"ordered": {"press": [3, 0, None, None]}})
    plan.save(tmp_path / "plan.json")
    loaded = capexp.load_plan(tmp_path / "plan.json")
    assert loaded.data.ordered.values[0, :2].tolist() == [3, 0]
    assert loaded.options.fix == plan.options.fix
    assert loaded.risk["low"] >= 0.9


def test_a_sweep_keeps_them_at_every_point():
    fix = {"ordered": {"press": [5, 0, 0, 0]}}
    result = capexp.sweep(workshop(), vary={"gamma": [0, 1]}, fix=fix, jobs=1)
    assert result.total_cost.values[1] == same_cost(capexp.solve(workshop(), Box(1), fix=fix).total_cost)
