"""What a planner gives to `capexp stages`, and gets from it."""

import csv
import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import capexp
from capexp.plant.instance import arrays_of
from capexp.report import charts
from capexp.report.charts.cost_drawings import scenario_costs
from capexp.report.charts.panels import figure_of
from capexp.report.results.stages.outcomes import paths_chart
from capexp.report.results.stages.view import StagedView
from capexp.stages.audit import audit_tree
from capexp.stages.replaced import replaced_everywhere
from capexp.stages.request import StagesRequest
from capexp.stages.result import plans_of, tree_of
from capexp.stages.tree import tree_warnings
from capexp.stages.triggers import triggers
from tests.support import PLANTS, command, words
from tests.sweeps.test_parallel import LOOPBACK

TABLE = "scenario,probability,item,2027,2028,2029\nflat,0.75,soap,500,800,1000\nboom,0.25,soap,500,1000,3000\n"


@pytest.fixture
def files(shop, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shop.save("shop.toml")
    return tmp_path


def request_for(plant, **scenarios):
    return StagesRequest.of(plant, scenarios={name: {"items.soap.demand": units} for name, units in scenarios.items()})


def test_the_answer_leads_with_what_to_do_now_and_gives_each_later_decision_its_trigger(files):
    text = words(command("stages", "shop.toml").stdout)
    # One press and its worker cost 1,300. Two more with theirs cost 2,200, and are needed one time in four.
    said = [
        "What to do now Machines, shifts and workers are the same in every scenario in periods 2027 to 2028.",
        "Period 2027: Buy 1 machine (press).",
        "1. If demand for soap in period 2028 is about 800 units (as forecast)",
        "Period 2029: Change nothing.",
        "2. If demand for soap in period 2028 is about 1,000 units (25% above the forecast)",
        "Period 2029: Buy 2 machines (press). Hire 2 workers.",
        "All decided today 3,500 1,650 This plan 1,850 With perfect foresight 1,850",
        "waiting saves 1,650 (47.1%)",
        "Mean of the costliest 10% (CVaR) 3,500",
    ]
    assert [part for part in said if part not in text] == []
    assert sorted(said, key=text.index) == said


def test_what_follows_a_periods_own_demand_is_said_to_and_buying_in_is_mentioned():
    text = words(command("stages", PLANTS / "aircon.toml", "--jobs", 1).stdout)
    said = [
        "Machines, shifts and workers are the same in every scenario in periods 1 to 2.",
        "Period 1: Work 1 shift. End with 100 units in stock. Period 2: End with 0 to 100 units in stock, depending",
        "d300_300 Period 3: Buy in 0 to 100 units, depending on the scenario.",
        "This plan 62,500",
    ]
    assert [part for part in said if part not in text] == []


@pytest.mark.parametrize(
    ("params", "step"),
    [
        ({"items.soap.shortage_cost": 5}, "Give up 2,000 units."),
        ({"labour.overtime_hours": 200, "labour.overtime_cost": 2}, "Work 200 hours of overtime."),
        ({"items.soap.backlog_cost": 1, "hours_per_shift": [100, 50, 400]}, "End with 300 to 500 units owed, depend"),
    ],
)
def test_every_other_way_to_meet_demand_is_mentioned(shop, params, step):
    plant = shop.with_params(params | {"technologies.press.max_machines": 1})
    branches = capexp.solve_in_stages(plant, jobs=1).to_dict()["branches"]
    assert step in " ".join(text for branch in branches for text in branch["decisions"].values())


def test_a_lead_time_moves_the_order_before_the_news(shop):
    plant = shop.with_params({"technologies.press.lead_time": 1, "technologies.press.initial_machines": 1})
    staged = capexp.solve_in_stages(plant, gap=0, jobs=1)
    assert [plan.data.ordered.values.sum() for plan in plans_of(staged)] == [2, 2]
    assert (staged.cost_if_fixed, staged.objective, staged.cost_with_foresight) == pytest.approx((2500, 2350, 850))


def test_every_file_has_every_scenario_and_the_json_opens_again(staged, tmp_path, undrawn):
    for name in ("s.json", "s.xlsx", "s.csv", "s.html"):
        staged.save(tmp_path / name)
        staged.save(tmp_path / name)  # a result may replace an earlier one
    assert capexp.load_stages(tmp_path / "s.json").to_dict() == json.loads((tmp_path / "s.json").read_text())
    assert "Buy 2 machines" in command("stages", tmp_path / "s.json").stdout
    assert "is a plan in stages" in command("simulate", tmp_path / "s.json").stderr

    assert capexp.load(tmp_path / "s.xlsx") == staged.instance
    kept = capexp.solve(staged.instance, fix=tmp_path / "s.xlsx").to_dict()["options"]["fix"]
    assert kept["ordered"] == {"press": [1, 0, None]}
    headings, *rows = openpyxl.load_workbook(tmp_path / "s.xlsx")["Every plan"].iter_rows(min_row=3, values_only=True)
    assert [(row[0], row[headings.index("Machines")]) for row in rows[2::3]] == [("flat", 1), ("boom", 3)]
    with (tmp_path / "s.csv").open(encoding="utf-8-sig") as file:
        totals = {
            row["scenario"]: float(row["value"]) for row in csv.DictReader(file) if row["measure"] == "total_cost"
        }
    assert totals == {"flat": 1300, "boom": 3500}
    page = (tmp_path / "s.html").read_text(encoding="utf-8")
    assert "2. If demand for soap in period 2028 is about 1,000 units" in page
    assert "Buy 1 machine" in staged._repr_html_()


def test_the_charts_show_the_branches_their_orders_and_their_costs(staged):
    (tree,) = charts.tree(staged).axes
    texts = {text.get_text(): tuple(text.xy) for text in tree.texts}
    assert {"1: soap as forecast", "2: soap +25%", "flat\n75%, 1.3k", "boom\n25%, 3.5k"} < set(texts)
    assert (texts["1"], texts["2"]) == ((0, 0.5), (2, 1))  # machines, at their period and on their branch
    machines = figure_of(paths_chart(StagedView(staged)), width=7).axes[1]
    assert [line.get_ydata().tolist() for line in machines.lines] == [[1, 1, 1], [1, 1, 3]]
    (costs,) = scenario_costs(StagedView(staged), width=7).axes
    assert [(bar.get_width(), bar.get_height()) for bar in costs.patches] == [(0.75, 1300), (0.25, 3500)]


def test_a_plan_that_uses_what_is_not_yet_known_fails_the_audit_and_does_not_open(staged, tmp_path):
    with pytest.raises(capexp.AuditError, match="boom and flat differ in ordered in period 2029"):
        audit_tree(tree_of(staged).without_reviews(), list(staged.scenarios), plans_of(staged))
    replace(staged, reviews=()).save(tmp_path / "s.json")
    with pytest.raises(capexp.InputError, match="damaged, or was edited"):
        capexp.load_stages(tmp_path / "s.json")


def test_scenarios_are_the_same_from_toml_a_workbook_a_table_and_a_frame(shop, files):
    (files / "table.csv").write_text(TABLE.replace("0.25", "1/4"))
    shop.save("shop.xlsx")
    requests = [StagesRequest.of(capexp.load(name)) for name in ("shop.toml", "shop.xlsx")]
    requests += [StagesRequest.of(shop, scenarios=table) for table in ("table.csv", pd.read_csv("table.csv"))]
    for request in requests:
        found = [(name, chance, *arrays_of(plant).demand[0]) for name, chance, _, plant in request.futures]
        assert found == [("flat", 0.75, 500, 800, 1000), ("boom", 0.25, 500, 1000, 3000)]
        assert arrays_of(request.futures[1].instance).deviation[0].tolist() == pytest.approx([50, 100, 300])
    assert "[scenarios] are for capexp stages" in command("run", "shop.toml").stderr
    assert "flat 75%, boom 25%" in command("check", "shop.toml").stdout


@pytest.mark.parametrize(
    ("other", "branches", "warning"),
    [
        ([500, "x1.1", 2000], 1, None),  # 1.1 × 800 is not quite 880 in floating point
        ([500, 880.2, 2000], 3, "a and b are told apart in period 2028 by a difference of only 0.023%"),
        ([600, 880, 2000], 3, "The scenarios all differ from the first period on"),
    ],
)
def test_the_tree_follows_from_where_scenarios_agree_and_warns_if_it_knows_too_much(shop, other, branches, warning):
    request = request_for(shop, a=[500, 880, 1000], b=other)
    warnings = tree_warnings(request.tree, ["a", "b"], [arrays_of(future.instance) for future in request.futures])
    assert len(request.tree.branches) == branches
    assert [said[: len(warning)] for said in warnings] == [warning] * bool(warning)


def test_a_trigger_names_as_many_figures_as_it_takes(shop):
    plain = shop.with_params({"scenarios": None})
    more, dearer = {"items.soap.demand": [500, 1200, 0]}, {"labour.wage": [100, 150, 0]}
    branches = [plain.with_params(changes) for changes in ({}, more, dearer, more | dearer)]
    assert triggers(plain, branches, 2)[3].text == (
        "demand for soap in period 2028 is about 1,200 units (50% above the forecast) and wage in period 2028 is 150"
    )


def test_a_built_tree_keeps_the_forecast_its_deviations_and_its_persistence(shop):
    request = StagesRequest.of(shop, branches=3, persistence=0.8, review=["2028", "2029"])
    plant, chances = arrays_of(shop), request.objective.probabilities
    errors = np.array([(arrays_of(f.instance).demand - plant.demand)[0] for f in request.futures]) / plant.deviation
    assert chances @ errors == pytest.approx([0, 0, 0], abs=1e-4)
    lags = np.abs(np.arange(3) - np.arange(3)[:, None])
    assert errors.T @ (chances[:, None] * errors) == pytest.approx(0.8**lags, abs=1e-4)


def test_a_built_tree_can_be_saved_and_planned_again(files):
    built = command("stages", "shop.toml", "--branches", 2, "--review", 2029, "--save-tree", "tree.xlsx", "--json")
    assert "capexp stages tree.xlsx --review 2029" in built.stderr
    assert "The persistence is 0" in built.stderr
    again = command("stages", "tree.xlsx", "--review", 2029, "--json")
    first, second = (json.loads(result.stdout) for result in (built, again))
    assert list(first["scenarios"]) == ["low-low", "low-high", "high-low", "high-high"]
    assert first["branches"] == second["branches"]
    # The second press costs the same in any period, so it is not bought before it is needed.
    assert first["scenarios"]["low-low"]["plan"]["ordered"] == {"press": [1, 0, 1]}
    assert "already exists" in command("stages", "shop.toml", "--save-tree", "tree.xlsx").stderr


@pytest.mark.parametrize(
    ("arguments", "table", "message"),
    [
        ("--scenarios t.csv", TABLE.replace("0.25", "0.35"), "t.csv: has probabilities that add up to 110%"),
        ("--scenarios t.csv", TABLE.replace("0.25", "0"), "the probability of boom is 0"),
        ("--scenarios t.csv", TABLE.replace("boom,0.25,soap", "boom,0.25,gel"), "boom"),
        ("--review 2030", "", 'review: period "2030"'),
        ("--set scenarios", "", "cannot also be the set"),
        ("--gamma 1 --rule cumulative", "", "cannot be planned in stages"),
        ("--cvar-weight 2", "", "cvar weight is 2"),
        ("--cvar-level 100%", "", "cvar level is"),
        ("--branches 3 --scenarios t.csv", TABLE, "Leave one out"),
        ("--branches 4", "", "branches is 4"),
        ("--persistence 0.5", "", "--persistence shapes the scenarios"),
        ("--param scenarios=none", "", "has no scenarios"),
    ],
)
def test_bad_input_names_its_place(files, arguments, table, message):
    (files / "t.csv").write_text(table)
    result = command("stages", "shop.toml", *arguments.split())
    assert (result.exit_code, message in words(result.stderr)) == (2, True), result.stderr


def test_a_key_that_cannot_vary_and_a_tree_past_its_size_are_refused(files, sachet):
    with (files / "shop.toml").open("a") as file:
        file.write("technologies.press.crew = 2\n")
    with pytest.raises(capexp.InputError, match=r"shop.toml.*boom.*technologies.press.crew cannot differ"):
        capexp.load("shop.toml")
    with pytest.raises(capexp.InputError, match="more than the limit of 1,000 scenarios"):
        capexp.solve_in_stages(sachet, branches=3, review=list(range(1, 11)))


def test_a_tree_past_its_size_is_refused_before_any_scenario_is_tried_or_built(files, shop, monkeypatch):
    monkeypatch.setattr("capexp.schema.limits.TREE_SIZE", 5)
    monkeypatch.setattr("capexp.schema.scenario_keys._problems_with", pytest.fail)
    monkeypatch.setattr("capexp.stages.scenarios._readable", pytest.fail)
    (files / "t.csv").write_text(TABLE)
    for more in ([], ["--scenarios", "t.csv"], ["--branches", 2]):
        result = command("stages", "shop.toml", *more)
        assert (result.exit_code, "above the limit of 5" in words(result.stderr)) == (2, True)
    assert "capexp stages will refuse them" in words(command("check", "shop.toml").stdout)
    assert capexp.solve(capexp.load("shop.toml")).total_cost == 1300


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("--demand t.csv", "Warning: Every scenario gives its own items.bolt.demand, so --demand changes nothing"),
        ("--param items.bolt.demand=x3", "Warning: Every scenario gives its own items.bolt.demand, so --param changes"),
        ("--param labour.wage=5", "Note: Every scenario gives its own items.bolt.demand, in place of the forecast."),
        ("--demand t.csv --branches 2", None),
    ],
)
def test_a_change_that_every_scenario_overrides_is_warned_of(files, arguments, said):
    (files / "t.csv").write_text("item,2027-01,2027-02,2027-03,2027-04\nbolt,300,300,300,300\n")
    result = command("stages", PLANTS / "saved-tree.toml", "--review", "2027-03", "--jobs", 1, *arguments.split())
    assert (result.exit_code, words(result.stderr).count("Every scenario")) == (0, bool(said))
    assert not said or said in words(result.stderr)


@pytest.mark.parametrize(
    ("dotted", "first", "second", "replaced"),
    [
        ("labour.wage", {"labour.wage": 1}, {"labour.wage": [1, 2, 3]}, ["labour.wage"]),
        ("labour.wage", {"labour.wage": 1}, {"labour.wage": [1, "x2", 3]}, []),
        ("labour.wage", {"labour.wage": 1}, {}, []),
        ("hours_per_shift", {"hours_per_shift": 1}, {"hours_per_shift": 2}, ["hours_per_shift"]),
        ("items.*.demand", {"items.*.demand": 1}, {"items.gel.demand": 2}, ["items.gel.demand"]),
        (
            "items.*.demand",
            {"items.*.demand": 1, "items.gel.demand": "x2"},
            {"items.gel.demand": 2},
            ["items.gel.demand"],
        ),
        ("items.gel.hours_per_unit", {"items.gel.rate": 1}, {"items.*.rate.press": 2}, ["items.gel.hours_per_unit"]),
        ("items.gel.hours_per_unit", {"items.gel.rate": 1}, {"items.gel.rate": "x2"}, []),
        ("technologies.press.crew", {}, {}, []),
    ],
)
def test_a_value_is_replaced_only_if_no_scenario_keeps_any_of_it(shop, dotted, first, second, replaced):
    document = shop.to_dict() | {"scenarios": {"first": first, "second": second}}
    document["items"]["gel"] = document["items"]["soap"]
    assert replaced_everywhere(capexp.Instance(document), dotted) == replaced


def test_with_no_plan_the_scenario_at_fault_is_named(shop):
    with pytest.raises(capexp.NoPlanError, match="Scenario boom has no plan") as caught:
        capexp.solve_in_stages(shop.with_params({"technologies.press.max_machines": 2}), jobs=1)
    assert "technologies.press.max_machines" in caught.value.diagnosis.conflict


def test_scenarios_that_cannot_share_a_plan_are_named_and_a_review_may_part_them(shop):
    cramped = {"technologies.press.max_machines": [9, 8, 2]}
    scenarios = {"flat": {}, "boom": {"items.soap.demand": [500, 800, 3000]}, "cramped": cramped}
    with pytest.raises(capexp.NoPlanError, match="No plan serves the scenarios boom and cramped together"):
        capexp.solve_in_stages(shop, scenarios=scenarios, review="none", jobs=1)
    staged = capexp.solve_in_stages(shop, scenarios=scenarios, jobs=1)
    assert (staged.cost_if_fixed, staged.gap_if_fixed) == (None, 0)
    assert "Waiting is a must" in staged._repr_html_()


def test_ctrl_c_keeps_the_best_plan(ctrl_c):
    plant = capexp.load(PLANTS / "stages-200.toml")
    staged = capexp.solve_in_stages(plant, gap=0, jobs=1, progress=lambda at: at.cost and ctrl_c())
    assert staged.status == "interrupted"
    assert staged.bound <= 1_366_506.03 <= staged.objective + 0.01


def test_the_time_limit_keeps_the_best_plan(monkeypatch):
    """The clock runs out as soon as there is a plan."""
    monkeypatch.setattr("capexp.solvers.monitor.Monitor.seconds", property(lambda self: 99.0 * (self.cost < np.inf)))
    staged = capexp.solve_in_stages(capexp.load(PLANTS / "stages-200.toml"), gap=0, jobs=1, time_limit=60)
    assert (staged.status, staged.cost_if_fixed, staged.gap_if_fixed) == ("time_limit", None, 1)
    assert staged.bound < 1_366_506.03 <= staged.objective + 0.01


def test_scenarios_are_planned_alone_on_a_cluster(shop, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("capexp.stages.foresight.solve_locally", lambda work, jobs: None)
    with distributed.LocalCluster(n_workers=1, processes=False, **LOOPBACK) as cluster:
        staged = capexp.solve_in_stages(shop, capexp.uncertainty.Box(1), scheduler=cluster.scheduler_address)
    # With 10% more, the flat scenario needs a second press in 2029, and the boom one in 2028 and two more in 2029.
    assert staged.cost_with_foresight == pytest.approx(0.75 * 2400 + 0.25 * 4700)
