import json

import numpy as np
import pandas as pd
import pyscipopt
import pytest

import capexp
from capexp.simulation.risk import with_risk
from capexp.uncertainty import Box, Ellipsoid
from tests.plants import SETS, random_plant, random_set
from tests.support import CASES, ROOT, command, last_periods, same_cost

SAMPLE = ROOT / "tests/data/formats/plan-version-1.json"


@pytest.mark.parametrize("kind", [None, *SETS, "matrix"])
def test_a_plan_loads_back_whole(kind, tmp_path):
    plant = random_plant(0).with_params({"items.i1.outsource_cost": 0.3, "items.i1.outsource_limit": 500})
    items = plant.data["item"].values
    matrix = pd.DataFrame(np.where(np.eye(len(items)), 1, 0.3), items, items)
    uncertainty = Ellipsoid(1, matrix) if kind == "matrix" else kind and random_set(0, plant, kind)
    plan = with_risk(capexp.solve(plant, uncertainty, shifts=1))
    plan.save(tmp_path / "plan.json")
    loaded = capexp.load_plan(tmp_path / "plan.json")
    assert loaded.data.identical(plan.data)
    assert (loaded.instance, loaded.to_dict()) == (plan.instance, plan.to_dict())
    assert capexp.solve(loaded.instance, loaded.uncertainty, shifts=1).total_cost == same_cost(plan.total_cost)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_plan_of_format_version_1_stays_readable(encoding, tmp_path):
    (tmp_path / "plan.json").write_text(SAMPLE.read_text(), encoding=encoding)
    plan = capexp.load_plan(tmp_path / "plan.json")
    assert (plan.total_cost, plan.uncertainty.gamma) == (same_cost(545_365.78), 1.96)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda plan: plan.update(format_version=2), "newer than this capexp.*Upgrade"),
        (lambda plan: plan.update(total_cost=1), "damaged, or was edited"),
        (lambda plan: plan.update(total_cost=float("inf")), "must be finite"),
        (lambda plan: plan.update(status="fine"), "status is 'fine'"),
        (lambda plan: plan.update(risk="low"), "risk needs"),
        (lambda plan: plan.update(shifts=[1, 2, 3] * 9), "damaged"),
        (lambda plan: plan["options"].update(rule="lazy"), "rule is 'lazy'"),
        (lambda plan: plan["options"].update(gamma=-1), "plan.json: gamma is -1"),
        (lambda plan: plan["options"].update(gamma=9), "failed its audit"),
        (lambda plan: plan.pop("workers"), "has no 'workers'"),
        (lambda plan: plan.clear(), "is not a plan"),
    ],
)
def test_an_edited_plan_is_refused(edit, message, tmp_path):
    document = json.loads(SAMPLE.read_text())
    edit(document)
    (tmp_path / "plan.json").write_text(json.dumps(document))
    with pytest.raises(capexp.InputError, match=message):
        capexp.load_plan(tmp_path / "plan.json")


def solved_by_scip_alone(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return model.getObjVal(), {variable.name: model.getVal(variable) for variable in model.getVars()}


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_an_exported_model_has_the_total_cost(suffix, tmp_path):
    path = tmp_path / f"model{suffix}"
    assert command("run", CASES / "spare-machines.toml", "--gamma", 1.96, "--out", path).exit_code == 0
    assert solved_by_scip_alone(path)[0] == same_cost(5_654_541.74)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("uncertainty", [Box(2), Ellipsoid(2, 0.3)], ids=repr)
def test_odd_names_and_cones_survive_export(sachet, uncertainty, suffix, tmp_path):
    document = last_periods(sachet, 2).to_dict()
    document["periods"] = ["2027-Q1", "2027 Q1"]
    document["items"] = dict(
        zip(["crème + 5%", "洗发水", "护发素", "e1: x<=2"], document["items"].values(), strict=True)
    )
    document["technologies"] = dict(zip(["bought_in", "a b", "Füller"], document["technologies"].values(), strict=True))
    model = capexp.build(capexp.Instance(document), uncertainty)
    model.save(tmp_path / f"model{suffix}")
    plan, (cost, values) = model.solve(gap=0), solved_by_scip_alone(tmp_path / f"model{suffix}")
    assert cost == pytest.approx(plan.total_cost, rel=1e-5)
    assert values["machines(Fuller,2027_Q1#2)"] == pytest.approx(plan.data.machines.values[2, 1])


@pytest.mark.parametrize("path", sorted(SAMPLE.parent.glob("plan-version-1*.json")), ids=lambda path: path.stem)
def test_every_kind_of_plan_of_the_first_release_opens_whole(path):
    def holds(new, old):
        return all(holds(new[key], old[key]) for key in old) if isinstance(old, dict) else new == old

    plan = capexp.load_plan(path)
    assert holds(plan.to_dict(), json.loads(path.read_text()))
    assert (plan.data.shifts_by_centre == plan.data.shifts).all()
    assert 0 <= capexp.simulate(plan, samples=50).service_level <= 1
