"""The model of docs/model.md written out plainly for SCIP, with every constraint at every corner of the set.

It shares no algebra with capexp: no duals, no scaling, no cuts, and one loose M. It suits tiny plants only.
"""

import itertools
import math
from fractions import Fraction

import numpy as np
from pyscipopt import Model, quicksum

from capexp.plant.instance import arrays_of
from capexp.uncertainty import Box, Budget, Scenarios

M = 500


def corners(plant, uncertainty):
    """For each period, errors whose convex hull is the set."""
    p = arrays_of(plant)
    if uncertainty is None:
        return [np.zeros((1, len(p.item))) for _ in p.period]
    if isinstance(uncertainty, Scenarios):
        return list((uncertainty.demand.values - p.demand).transpose(2, 0, 1))
    assert isinstance(uncertainty, Box | Budget)
    budget = getattr(uncertainty, "budget", len(p.item))
    sizes = np.clip(budget - np.arange(len(p.item)), 0, 1)
    signs = list(itertools.product([-1, 1], repeat=len(p.item)))
    z = np.array([np.multiply(order, sign) for order in itertools.permutations(sizes) for sign in signs])
    return [np.unique(z * reach, axis=0) for reach in (np.array(uncertainty.gamma) * p.deviation).T]


def least_cost(plant, errors, rule, *, may_go_negative=False):
    """The optimum against `errors` (see `corners`), or None. The paper's P2 `may_go_negative`."""
    p = arrays_of(plant)
    model = Model()
    model.hideOutput()
    hours, capacity_cost = _capacity(model, p)
    model.setObjective(capacity_cost + _production(model, p, hours, errors, rule, may_go_negative))
    model.optimize()
    assert model.getStatus() in ("optimal", "infeasible")
    return model.getObjVal() if model.getStatus() == "optimal" else None


def _capacity(model, p):
    _, technologies, periods = p.shape
    counts = range(1, p.max_shifts + 1)
    orders, hours, cost = {}, {}, 0
    workers_before, shifts_before = list(p.initial_workers), p.initial_shifts

    def whole():
        return model.addVar(vtype="I", ub=100 * M)

    for t in range(periods):
        f = (1 + p.discount_rate) ** -t
        works = {k: model.addVar(vtype="B") for k in counts}
        shifts, opened, closed = quicksum(k * works[k] for k in counts), whole(), whole()
        model.addCons(quicksum(works.values()) == 1)
        model.addCons(shifts - shifts_before == opened - closed)
        cost += f * (p.open_shift_cost[t] * opened + p.close_shift_cost[t] * closed)
        shifts_before, hires = shifts, 0
        for j in range(technologies):
            orders[j, t] = whole()
            alive = [orders[j, s] for s in range(t + 1) if 0 <= t - s - p.lead_time[j] < p.lifetime[j]]
            owned = quicksum(alive) + p.initial_machines[j] * (t < p.initial_remaining_life[j])
            running, crews = {k: whole() for k in counts}, {k: whole() for k in counts}
            crew = Fraction(p.crew[j]).limit_denominator(1000)
            for k in counts:
                model.addCons(running[k] <= M * works[k])
                model.addCons(crew.denominator * crews[k] >= crew.numerator * running[k])
                model.addCons(crew.denominator * (crews[k] - 1) <= crew.numerator * running[k] - 1)
                cost += f * p.wage[t] * sum(p.shift_premium[:k]) * crews[k]
            idle, hired, fired = whole(), whole(), whole()
            model.addCons(quicksum(running.values()) + idle == owned)
            if p.max_machines[j, t] < M:
                model.addCons(quicksum(running.values()) + idle <= p.max_machines[j, t])
            workers = quicksum(k * crews[k] for k in counts) + (whole() if p.keep_idle_workers else 0)
            model.addCons(workers - workers_before[j] == hired - fired)
            workers_before[j], hires = workers, hires + hired
            hours[j, t] = p.utilisation[j, t] * p.hours_per_shift[t] * quicksum(k * running[k] for k in counts)
            cost += f * (p.investment[j, t] * (orders[j, t] + p.idle_cost_share[j, t] * idle) + p.wage[t] * workers)
            cost += (f if p.discount_hire_and_fire else 1) * (p.hire_cost[t] * hired + p.fire_cost[t] * fired)
        if math.isfinite(p.max_hires[t]):
            model.addCons(hires <= p.max_hires[t])
        if math.isfinite(p.capital_budget[t]):
            spent = quicksum(p.investment[j, t] * orders[j, t] for j in range(technologies))
            model.addCons(spent <= p.capital_budget[t])
    return hours, cost


def _production(model, p, hours, errors, rule, may_go_negative):
    items, technologies, periods = p.shape
    routes = [(i, j) for i in range(items) for j in range(technologies) if p.rate[i, j, 0] > 0]
    routes += [(i, None) for i in range(items) if not math.isnan(p.outsource_cost[i, 0])]
    shares = {route: model.addVar() for route in routes}
    if rule == "cumulative":
        model.addCons(quicksum(shares.values()) == 1)

    costs = []  # by period: the cost of each history of errors that production there can follow
    for t in range(periods):
        base = {route: model.addVar(lb=None if rule == "adaptive" else 0) for route in routes}
        slope = {route: model.addVar(lb=None) for route in routes} if rule == "adaptive" else shares
        costs.append({})
        for history in itertools.product(*(range(len(errors[s])) for s in _followed(rule, t))):
            seen = [errors[s][corner] for s, corner in zip(_followed(rule, t), history, strict=True)]
            followed = np.sum(seen, axis=0) * (rule != "static")
            made = {(i, j): base[i, j] + followed[i] * slope[i, j] for i, j in routes}
            for i in range(items):
                model.addCons(
                    quicksum(made[route] for route in routes if route[0] == i) >= p.demand[i, t] + seen[-1][i]
                )
            for j in range(technologies):
                model.addCons(quicksum(made[i, k] / p.rate[i, j, t] for i, k in routes if k == j) <= hours[j, t])
            for i, j in routes:
                if not (rule == "cumulative" and may_go_negative):
                    model.addCons(made[i, j] >= 0)
                if j is None and math.isfinite(p.outsource_limit[i, t]):
                    model.addCons(made[i, j] <= p.outsource_limit[i, t])
            price = {(i, j): p.outsource_cost[i, t] if j is None else p.unit_cost[i, j, t] for i, j in routes}
            costs[t][history] = (1 + p.discount_rate) ** -t * quicksum(price[route] * made[route] for route in routes)

    if rule == "cumulative":
        groups = [[quicksum(costs[t][history[: t + 1]] for t in range(periods)) for history in costs[-1]]]
    else:
        groups = [by_history.values() for by_history in costs]
    worst = [model.addVar(lb=None) for _ in groups]
    for most, group in zip(worst, groups, strict=True):
        for cost in group:
            model.addCons(cost <= most)
    return quicksum(worst)


def _followed(rule, t):
    return range(t + 1) if rule == "cumulative" else [t]
