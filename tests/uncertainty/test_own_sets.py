"""A user's set has one method, and gets everything that a built-in one does."""

import itertools

import cvxpy as cp
import numpy as np
import pytest

import capexp
from capexp.plans.audit import audit
from capexp.report.results.plan import summary
from capexp.report.results.plan.view import PlanView
from capexp.uncertainty import Box, Ellipsoid, UncertaintySet
from capexp.uncertainty.base import Period
from tests import oracle
from tests.support import ROOT, last_periods, same_cost

FAMILIES = [[0, 1], [2, 3]]


class FamiliesByAtoms(UncertaintySet):
    """Each item strays 2 deviations at most, and so does each family's total, counted in deviations."""

    def worst_case(self, weights, period):
        exposure = cp.multiply(weights, 2 * period.deviation[None, :])
        pairs = [(exposure[:, a], exposure[:, b]) for a, b in FAMILIES]
        return sum(cp.maximum(cp.abs(a), cp.abs(b), cp.abs(a - b)) for a, b in pairs), []


class FamiliesByDuals(UncertaintySet):
    def worst_case(self, weights, period):
        rows = np.vstack([np.eye(4), [[1, 1, 0, 0], [0, 0, 1, 1]]]) / period.deviation
        prices = cp.Variable((weights.shape[0], 12), nonneg=True)
        return 2 * cp.sum(prices, axis=1), [prices @ np.vstack([rows, -rows]) == weights]


class Ball(UncertaintySet):
    def worst_case(self, weights, period):
        return 2 * cp.norm(weights @ np.diag(period.deviation), axis=1), []


def family_corners(plant):
    hexagon = [(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)]
    z = np.array([a + b for a, b in itertools.product(hexagon, repeat=2)])
    return [2 * z * deviation for deviation in plant.data.deviation.values.T]


@pytest.mark.parametrize(("rule", "periods"), [("static", 3), ("adaptive", 3), ("cumulative", 1)])
@pytest.mark.parametrize(("kind", "solver"), [(FamiliesByAtoms, "highs"), (FamiliesByDuals, "scip")])
def test_families_cost_what_their_corners_do(sachet, kind, solver, rule, periods):
    plant = last_periods(sachet, periods)
    plan = capexp.solve(plant, kind(), rule=rule, solver=solver, gap=0)
    assert plan.total_cost == same_cost(oracle.least_cost(plant, family_corners(plant), rule))


@pytest.mark.parametrize("rule", ["adaptive", "cumulative"])
def test_both_ways_to_write_a_set_agree_on_the_whole_example(sachet, rule):
    by_atoms, by_duals = (capexp.solve(sachet, kind(), rule=rule, gap=0) for kind in (FamiliesByAtoms, FamiliesByDuals))
    assert by_atoms.total_cost == same_cost(by_duals.total_cost)


def test_a_users_ball_is_the_ellipsoid(sachet):
    plant = last_periods(sachet, 3)
    assert capexp.solve(plant, Ball(), gap=0).total_cost == same_cost(
        capexp.solve(plant, Ellipsoid(2), gap=0).total_cost
    )


@pytest.mark.parametrize("kind", [FamiliesByAtoms, FamiliesByDuals])
def test_its_plan_is_audited_simulated_saved_and_loaded(sachet, kind, tmp_path):
    plan = capexp.solve(last_periods(sachet, 3), kind())
    audit(plan)
    plan.save(tmp_path / "plan.json")
    loaded = capexp.load_plan(tmp_path / "plan.json")
    assert loaded.to_dict() == plan.to_dict()
    assert loaded.uncertainty.describe() == f"any demand in {kind.__name__}"
    assert capexp.simulate(loaded, samples=500).to_dict() == capexp.simulate(plan, samples=500).to_dict()
    with pytest.raises(capexp.InputError, match="does not hold the code"):
        capexp.solve(loaded.instance, loaded.uncertainty)


def test_a_built_in_set_with_another_worst_case_loses_its_closed_forms(sachet):
    class Rounded:
        worst_case = Ball.worst_case

    class RoundedBox(Rounded, Box):
        pass

    plant = last_periods(sachet, 2)
    found = capexp.solve(plant, RoundedBox(9), rule="adaptive", gap=0).total_cost
    assert found == same_cost(capexp.solve(plant, Ellipsoid(2), gap=0).total_cost)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda weights: cp.norm1(weights, axis=1), r"Return \(expression, list"),
        (lambda weights: (cp.sum(cp.abs(weights)), []), "one entry per row"),
        (lambda weights: (-cp.norm1(weights, axis=1), []), "not convex"),
        (lambda weights: (cp.sum(weights, axis=1), [weights >= 0]), "no finite worst case"),
    ],
)
def test_a_faulty_set_is_told_what_is_wrong(sachet, answer, message):
    class Faulty(UncertaintySet):
        def worst_case(self, weights, period):
            return answer(weights)

    with pytest.raises(capexp.InputError, match=message):
        capexp.solve(sachet, Faulty())


def test_the_set_in_the_docs_costs_what_its_corners_do(sachet, capsys):
    page, names = (ROOT / "docs/analysts/sets.md").read_text(encoding="utf-8"), {}
    exec(page.split("```python")[-1].split("```")[0], names)
    assert capsys.readouterr().out

    def corners(small, large):
        """Of two errors within these reaches whose total is within the larger."""
        half = [(small, large - small), (0, large), (-small, large), (small, -large)]
        return half + [(-a, -b) for a, b in half]

    plant = last_periods(sachet, 2)
    errors = [
        np.array([(a, b, d, c) for a, b in corners(*reach[:2]) for c, d in corners(*reach[:1:-1])])
        for reach in 2 * plant.data.deviation.values.T
    ]
    found = capexp.solve(plant, names["plan"].uncertainty, gap=0).total_cost
    assert found == same_cost(oracle.least_cost(plant, errors, "adaptive"))


def test_a_set_is_not_judged_by_the_names_of_its_attributes(sachet, tmp_path):
    class Promotion(UncertaintySet):
        budget = gamma = 0
        correlation = "not a number"

        def worst_case(self, weights, period):
            return cp.abs(weights) @ period.deviation, []

        def describe(self):
            return "a promotion"

    plan = capexp.solve(last_periods(sachet, 2), Promotion())
    assert summary.protection(PlanView(plan)).startswith("Protects against a promotion.")
    assert "the worst-case cost is" in summary.cost(PlanView(plan))
    plan.save(tmp_path / "plan.xlsx")
    assert capexp.simulate(plan, samples=10).correlation == 0


@pytest.mark.parametrize("units", [[1, 1, 1], [1e-4, 1e6, 1], [1e6, 1e6, 1e-4], [1e-4] * 3])
@pytest.mark.parametrize(("norm", "expected"), [(1, [100, -100, 100]), (2, [43.644, -87.287, 21.822])])
def test_the_worst_errors_of_an_own_set_do_not_depend_on_the_items_units(units, norm, expected):
    class Own(UncertaintySet):
        def worst_case(self, weights, period):
            if norm == 1:
                return cp.abs(weights) @ period.deviation, []
            return cp.norm(cp.multiply(weights, period.deviation[None, :]), axis=1), []

    units = np.array(units)
    period = Period(0, 2027, "abc", 1000.0 * units, 100.0 * units)
    assert Own()._worst_errors(np.array([[1, -2, 0.5]]) / units, period)[0] / units == pytest.approx(expected, rel=1e-3)
    assert Own()._error_range(period)[1] / units == pytest.approx(100, rel=1e-3)
