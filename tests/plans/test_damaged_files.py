"""No damage to a saved plan gives a traceback, or a claim that the plan did not make."""

import json

import pytest

import capexp
from capexp.plans.files import plan_from_dict
from capexp.plans.measures import MEASURES
from tests.damage import MISSING, damaged, unnoticed
from tests.support import ROOT, command, words

FORMATS = ROOT / "tests/data/formats"


def sample(name):
    return json.loads((FORMATS / f"plan-version-1-{name}.json").read_text(encoding="utf-8"))


def read(document):
    return plan_from_dict(document, "plan.json")


def test_damage_to_any_key_is_refused_or_leaves_a_plan_that_could_have_been_saved():
    """An instance has its own tests. The rest of what passes is optional, and nothing is said in its place."""
    skip = {"instance", "costs", "cost_by_period", "forecast_cost_by_period", "soap", "press"}
    assert unnoticed(sample("running-plant"), read, skip) == {
        "seconds": [1e30],
        "risk": [MISSING, None],
        "risk.seed": [MISSING],
        "risk.moving_together": [MISSING],
        "options.fix": [MISSING, None],
    }


@pytest.mark.parametrize("damage", [None, -5, 1e30, MISSING])
def test_damage_to_one_number_of_any_measure_is_refused(damage):
    document = sample("running-plant")
    for measure in MEASURES:
        path, value = [measure.json_key], document[measure.json_key]
        while isinstance(value, dict) and value:
            path.append(next(iter(value)))
            value = value[path[-1]]
        if value:
            with pytest.raises(capexp.InputError, match="is damaged"):
                read(damaged(document, (*path, 0), damage))


@pytest.mark.parametrize(
    ("path", "damage"),
    [
        (("total_cost",), 1e30),
        (("cost_by_period", "labour", 0), 1),
        (("forecast_cost_by_period", "labour", 0), 1),
        (("production", "007"), MISSING),
        (("worst_hours", "manual", 0), 1e30),
        (("worst_demand", "007"), MISSING),
        (("options", "description"), None),
    ],
)
def test_a_plan_under_a_users_own_set_is_checked_as_far_as_it_can_be(path, damage):
    with pytest.raises(capexp.InputError, match="is damaged"):
        read(damaged(sample("own-set"), path, damage))


def test_a_plan_is_not_optimal_beyond_its_gap_nor_at_a_target_that_its_level_misses():
    document = sample("budget")
    with pytest.raises(capexp.InputError, match="status is optimal, but the gap"):
        read(document | {"bound": document["total_cost"] / 2, "gap": 0.5})
    assert read(damaged(sample("running-plant"), ("risk", "target"), 0.9999)).risk["reached"] is False


def test_a_command_says_that_a_target_with_no_verdict_is_damage(tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(damaged(sample("running-plant"), ("risk", "reached"), MISSING)))
    result = command("compare", FORMATS / "plan-version-1-running-plant.json", tmp_path / "plan.json")
    assert (result.exit_code, "the plan is damaged" in words(result.stderr)) == (2, True)
