import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import capexp
from capexp.plant.instance import arrays_of
from capexp.simulation.simulation import dispatchers_for
from capexp.uncertainty import Box, Budget, Ellipsoid, Scenarios
from capexp.uncertainty.base import periods_of
from tests import oracle
from tests.plants import RULES, SETS, random_plant, random_set
from tests.support import SCENARIOS

ITEMS = ["item1", "item2", "item3", "item4"]


def matrix(rows):
    return pd.DataFrame(rows, index=ITEMS, columns=ITEMS)


def extreme_errors(plant, uncertainty, rng):
    """By period: the set's corners, or points on the surface of an ellipsoid."""
    if not isinstance(uncertainty, Ellipsoid):
        return oracle.corners(plant, uncertainty)
    reach = np.array(uncertainty.gamma) * plant.data.deviation.values
    variances, axes = np.linalg.eigh(np.where(np.eye(len(reach)), 1, uncertainty.correlation))
    ball = rng.normal(size=(30, len(reach)))
    z = ball / np.linalg.norm(ball, axis=1, keepdims=True) * np.sqrt(variances.clip(0)) @ axes.T
    return [z * period for period in reach.T]


@pytest.mark.parametrize(
    "uncertainty",
    [
        Box(2),
        *(Budget(2, budget) for budget in (0, 0.4, 1, 2.5, 4)),
        *(Ellipsoid(2, correlation) for correlation in (0, 0.4, 1, -0.3)),
        Scenarios(SCENARIOS),
    ],
    ids=lambda uncertainty: type(uncertainty).__name__,
)
def test_the_worst_case_equals_a_direct_maximisation(sachet, uncertainty):
    checked, period = uncertainty._for_instance(sachet), periods_of(arrays_of(sachet))[6]
    weights = np.random.default_rng(0).normal(size=(5, 4))
    if isinstance(uncertainty, Ellipsoid):
        covariance = np.where(np.eye(4), 1, uncertainty.correlation) * np.outer(period.deviation, period.deviation)
        direct = 2 * np.sqrt(np.diag(weights @ covariance @ weights.T))
    else:
        direct = (weights @ oracle.corners(sachet, checked)[6].T).max(axis=1)
    worst, constraints = checked.worst_case(cp.Constant(weights), period)
    if constraints:
        cp.Problem(cp.Minimize(cp.sum(worst)), constraints).solve(cp.HIGHS)
    assert worst.value == pytest.approx(direct, abs=1e-3)
    assert (weights * checked._worst_errors(weights, period)).sum(axis=1) == pytest.approx(direct, abs=1e-3)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("kind", SETS)
@pytest.mark.parametrize("seed", [0, 5])
def test_any_demand_in_the_set_can_be_met_with_the_plans_hours(seed, kind, rule):
    plant, rng = random_plant(seed), np.random.default_rng(seed)
    uncertainty = random_set(seed, plant, kind)
    plan = capexp.solve(plant, uncertainty, rule=rule)
    forecasts, extremes = plant.data.demand.values.T, extreme_errors(plant, uncertainty, rng)
    for dispatcher, forecast, errors in zip(dispatchers_for(plan), forecasts, extremes, strict=True):
        inside = np.vstack([errors, rng.dirichlet(np.ones(len(errors)), 20) @ errors])
        assert not dispatcher.serve(np.maximum(forecast + inside, 0), 0 * inside).unserved.any()


def test_the_worst_demand_is_in_the_set_and_takes_the_worst_hours(sachet):
    data = capexp.solve(sachet, Budget(2.58, 1.5)).data
    z = (data.worst_demand - sachet.data.demand) / (2.58 * sachet.data.deviation)
    assert pytest.approx(np.tile([0, 0, 0.5, 1], (10, 1))) == np.sort(z.values, axis=0).T
    hours = (data.worst_demand / sachet.data.rate.sel(technology="type3")).sum("item")
    rate = sachet.data.rate.sel(technology="type3")
    surges = np.sort((2.58 * sachet.data.deviation / rate).values, axis=0)
    assert hours.values == pytest.approx((sachet.data.demand / rate).sum("item").values + surges[-1] + surges[-2] / 2)
    # Rules that tie on cost may differ in hours, so the one chosen can ask for more than the demand takes.
    assert np.all(hours <= data.worst_hours.sel(technology="type3") * (1 + 1e-9))


def test_a_correlation_matrix_is_matched_by_label(sachet):
    given = matrix([[1, 0.8, 0, 0], [0.8, 1, 0, 0], [0, 0, 1, -0.5], [0, 0, -0.5, 1]])
    shuffled = given.loc[["item3", "item1", "item4", "item2"], ITEMS[::-1]]
    assert Ellipsoid(2, shuffled)._for_instance(sachet).correlation == given.to_dict()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Budget(2, 5), "counts items, not money"),
        (lambda: Budget(2, -1), "budget is -1"),
        (lambda: Budget(2), "needs a budget"),
        (lambda: Box(-1), "gamma is -1"),
        (lambda: Box(float("nan")), "not a finite number"),
        (lambda: Box([1, 2]), "2 values, but there are 10 periods"),
        (lambda: Box(1, confidence=0.9), "not both"),
        (lambda: Box(confidence=99), "99%"),
        (lambda: Box(confidence=1), "no plan can promise"),
        (lambda: Ellipsoid(2, -0.5), "at least -0.3333"),
        (lambda: Ellipsoid(2, matrix(np.where(np.eye(4), 1, -0.9))), "not positive semidefinite"),
        (lambda: Ellipsoid(2, matrix(np.eye(4) + np.eye(4, k=1) / 2)), "the other way round"),
        (lambda: Ellipsoid(2, matrix(np.eye(4) / 2)), "not covariances"),
        (lambda: Scenarios(pd.read_csv(SCENARIOS).iloc[:-1]), "item4"),
        (lambda: "box", "not an uncertainty set"),
    ],
)
def test_a_set_that_makes_no_sense_is_refused(sachet, make, message):
    with pytest.raises(capexp.InputError, match=message):
        capexp.solve(sachet, make())


def test_a_gamma_above_zero_names_the_items_without_a_deviation(sachet):
    with pytest.raises(capexp.InputError, match="none is given for item2"):
        capexp.solve(sachet.with_params({"items.item2.deviation": None}), Box(1))


def test_highs_names_a_solver_that_takes_cones(sachet):
    with pytest.raises(capexp.InputError, match="Use solver scip"):
        capexp.solve(sachet, Ellipsoid(2), solver="highs")
