import shlex

import numpy as np
import pytest

import capexp
from capexp.messages import with_flags
from capexp.schema.overrides import parse_params
from capexp.solving.infeasible.reasons import Diagnosis
from capexp.uncertainty import Box
from tests.plants import RULES, random_plant, random_set
from tests.support import CASES, ROOT, last_periods, model_cost

both_solvers = pytest.mark.parametrize("solver", ["scip", "highs"])
TYPES = ["type1", "type2", "type3"]


def diagnosis(plant, uncertainty=None, **options):
    with pytest.raises(capexp.NoPlanError) as caught:
        capexp.solve(plant, uncertainty, **options)
    assert str(caught.value) == str(caught.value.diagnosis)
    return caught.value.diagnosis


def assert_cures_work_and_are_least(found, plant, uncertainty, rule, shifts=None):
    def has_plan(changes):
        params = {key: value for key, value in changes.items() if key != "shifts"}
        eased = plant.with_params({**params, "labour.shift_premium": None})
        return model_cost(eased, uncertainty, rule, changes.get("shifts", shifts)) is not None

    assert found.complete
    for cure in [{key: value} for key, value in found.cures.items()] or [found.joint_cure]:
        assert has_plan(cure)
        for key, value in cure.items():
            moved = np.atleast_1d(np.sign(np.subtract(value, found.present[key])))
            nearer = value - moved * (np.arange(len(moved)) == np.flatnonzero(moved)[0])
            assert not has_plan(cure | {key: nearer.tolist() if np.ndim(value) else nearer.item()})


@both_solvers
@pytest.mark.parametrize(
    ("changes", "cures", "forecast_can_be_met"),
    [
        ({"labour.max_hires": 2}, {"labour.max_hires": 3}, True),
        ({"capital_budget": 20_000}, {"capital_budget": 25_000}, False),
        ({"technologies.*.lead_time": 1}, {f"technologies.{name}.lead_time": 0 for name in TYPES}, False),
    ],
)
def test_the_limit_at_fault_is_named_with_its_least_cure(sachet, solver, changes, cures, forecast_can_be_met):
    plant = sachet.with_params(changes)
    found = diagnosis(plant, Box(1.64), rule="static", solver=solver)
    assert (found.period, found.conflict, found.cures) == (1, tuple(cures), cures)
    assert found.forecast_can_be_met is forecast_can_be_met
    for key, value in cures.items():
        assert f"--param {key}={value}  (now {next(iter(changes.values()))})" in with_flags(found.message)
    if solver == "scip":
        assert_cures_work_and_are_least(found, plant, Box(1.64), "static")


def test_the_hours_short_are_those_needed_less_those_that_can_be_staffed(sachet):
    first = sachet.data.isel(period=0, technology=2)
    needed = float(((first.demand + 1.64 * first.deviation) / first.rate).sum())
    found = diagnosis(sachet.with_params({"labour.max_hires": 2}), Box(1.64), rule="static")
    assert found.hours_short == pytest.approx(needed - 2 * 0.98 * 2080)
    assert "only the protection cannot" in str(found)


@both_solvers
def test_a_rule_that_alone_is_at_fault_is_named(sachet, solver):
    plant = sachet.with_params({"technologies.*.max_machines": 0, "technologies.type3.max_machines": 7})
    found = diagnosis(plant, Box(2.58), solver=solver)
    assert (found.period, found.working_rules) == (10, ("static", "adaptive"))
    assert found.cures == {f"technologies.{name}.max_machines": n for name, n in zip(TYPES, (2, 1, 8), strict=True)}
    assert "Only the rule is at fault" in str(found)


def test_machines_that_must_leave_anyway_do_not_take_the_blame():
    plant = capexp.load(ROOT / "instances/running-plant.toml").with_params({"capital_budget": 200_000})
    found = diagnosis(plant)
    assert "capital_budget" in found.conflict
    assert found.cures["capital_budget"] == 260_000  # one rotary line


def test_fewer_shifts_can_be_the_cure(sachet):
    plant = last_periods(sachet, 2).with_params({"items.*.demand": 1000, "labour.max_hires": [2, 9]})
    found = diagnosis(plant, shifts=3)
    assert found.cures == {"shifts": [2, 3], "labour.max_hires": [3, 9]}
    assert "--shifts 2,3  (now 3)" in with_flags(found.message)
    assert "shifts=[2, 3]  (now 3)" in str(found)


def test_two_separate_faults_get_a_joint_cure(sachet):
    only_bought = {"items.item1.rate": {}, "items.item1.outsource_cost": 1, "items.item1.outsource_limit": 600_000}
    plant = last_periods(sachet, 1).with_params({**only_bought, "labour.max_hires": 1})
    found = diagnosis(plant)
    assert (found.units_short, found.cures) == ({"item1": 5000}, {})
    assert found.joint_cure == {"items.item1.outsource_limit": 605_000, "labour.max_hires": 11}
    assert "these together do" in str(found)


def test_a_huge_entry_in_a_list_of_limits_is_left_as_it_is(sachet):
    found = diagnosis(last_periods(sachet, 2).with_params({"labour.max_hires": [1, 1e30]}))
    assert found.cures == {"labour.max_hires": [11, 1e30]}


@pytest.mark.parametrize(("seed", "shifts"), [(55, "most"), (61, None), (150, 1), (252, None), (309, None)])
def test_cures_of_random_plants_work_and_are_least(seed, shifts):
    plant, rule = random_plant(seed, options=True), RULES[seed % 3]
    uncertainty, shifts = random_set(seed, plant), int(plant.data.max_shifts) if shifts == "most" else shifts
    found = diagnosis(plant, uncertainty, rule=rule, shifts=shifts)
    assert_cures_work_and_are_least(found, plant, uncertainty, rule, shifts)


def reason(plant):
    with pytest.raises(capexp.NoPlanError) as caught:
        capexp.solve(plant)
    for key, value in caught.value.diagnosis.cures.items():
        assert capexp.solve(plant.with_params({key: value})).status == "optimal"
    return caught.value.diagnosis


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_a_cure_is_as_fine_as_the_money_that_it_is_in(scale):
    plant = capexp.load(CASES / "cure-in-millions.toml")
    plant = plant.with_params(dict.fromkeys(("capital_budget", "technologies.a.investment"), f"x{scale:f}"))
    assert reason(plant).cures["capital_budget"] == pytest.approx(0.08 * scale)


def test_a_lead_time_is_cured_where_a_still_shorter_one_would_fail():
    assert reason(capexp.load(CASES / "lead-time-backfires.toml")).cures == {"technologies.a.lead_time": 2}


def two_steps(**item):
    """Each step can make 1,000 units a period, and the second is shut in period 2."""
    fixed = {"investment": 1, "crew": 1, "unit_cost": 1, "initial_machines": 1, "max_machines": 1}
    technologies = {
        "saw": fixed | {"centre": "cutting"},
        "oven": fixed | {"centre": "baking", "utilisation": [1, 0, 1]},
    }
    document = {"periods": [1, 2, 3], "hours_per_shift": 100, "labour": {"wage": 1}, "technologies": technologies}
    return capexp.Instance(document | {"items": {"tile": {"rate": 10 / 3, "demand": 400, **item}}})


def test_a_shutdown_is_named_with_its_centre_and_the_ways_through_it():
    diagnosis = reason(two_steps())
    assert (diagnosis.period, diagnosis.shut, diagnosis.stranded) == (2, ("oven",), ("tile",))
    assert "Nothing else can supply tile then." in str(diagnosis)
    assert diagnosis.centres_short == {"baking": pytest.approx(120)}
    assert "needs stock (holding_cost), late delivery" in str(diagnosis)


@pytest.mark.parametrize(
    ("item", "period", "key", "cure"),
    [
        ({"holding_cost": 0, "max_stock": 150}, 2, "max_stock", 400),
        ({"holding_cost": 0, "min_stock": [0, 500, 0]}, 2, "min_stock", [0, 200, 0]),
        ({"holding_cost": 0, "backlog_cost": 0, "final_stock": 950}, 3, "final_stock", 800),
    ],
)
def test_a_limit_on_stock_is_moved_no_further_than_it_must_be(item, period, key, cure):
    diagnosis = reason(two_steps(**item))
    assert (diagnosis.period, diagnosis.cures[f"items.tile.{key}"]) == (period, cure)


def test_more_overtime_can_be_the_cure():
    plant = two_steps(demand=[1100, 0, 0]).with_params({"labour.overtime_hours": 4, "labour.overtime_cost": 1})
    assert reason(plant).cures["labour.overtime_hours"] == 10


@pytest.mark.parametrize("cure", [[52, 500], [2, 5], [100, 200, 300], [0.5, 2], [7, 7]])
def test_a_cure_can_be_pasted_even_if_it_looks_like_one_number(cure):
    said = with_flags(Diagnosis(cures={"capital_budget": cure}, present={"capital_budget": 0}).message)
    pasted = parse_params([shlex.split(said.splitlines()[-1])[1]])["capital_budget"]
    assert np.all(np.array(pasted) == cure)
