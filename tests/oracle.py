"""The model of docs/analysts/model.md written out plainly for SCIP, with every constraint at every corner of the set.

It shares no algebra with capexp: no duals, no scaling, no cuts, and one loose M. It suits tiny plants only.
"""

import itertools
import math
from collections import defaultdict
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


def least_cost(plant, errors, rule, *, may_go_negative=False, fixed=None):
    """The optimum against `errors` (see `corners`), or None. The paper's P2 `may_go_negative`.

    `fixed` gives values by decision, position of its technology or centre, and position of its period.
    """
    p = arrays_of(plant)
    model = Model()
    model.hideOutput()
    machine_shifts, capacity_cost = _capacity(model, p, fixed or {})
    growth, stock_cost = _stock(model, p, errors)
    production_cost = _production(model, p, machine_shifts, growth, errors, rule, may_go_negative)
    model.setObjective(capacity_cost + stock_cost + production_cost)
    model.optimize()
    assert model.getStatus() in ("optimal", "infeasible")
    return model.getObjVal() if model.getStatus() == "optimal" else None


def least_in_stages(plants, chances, histories, reviews, uncertainty, rule, *, weight=0, level=0.9, fixed=None):
    """The least objective of these scenarios, or None. `histories` has what each has shown after 0, 1, ... periods."""
    model = Model()
    model.hideOutput()
    shared = defaultdict(lambda: model.addVar(lb=None))
    threshold, objective = model.addVar(lb=None), 0
    for plant, chance, history in zip(plants, chances, histories, strict=True):
        p, errors = arrays_of(plant), corners(plant, uncertainty)
        decided = {}
        for t in range(len(p.period)):
            known = history[max((review for review in reviews if review <= t), default=0)]
            for decision in ("shifts", "ordered", "running", "workers", "hired", "fired"):
                for row in range(len(p.centre if decision == "shifts" else p.technology)):
                    decided[decision, row, t] = shared[decision, row, t, known]
        machine_shifts, capacity_cost = _capacity(model, p, decided | (fixed or {}))
        growth, stock_cost = _stock(model, p, errors)
        for (i, t), units in growth.items():
            model.addCons(units == shared["growth", i, t, history[t + 1]])
        cost = capacity_cost + stock_cost + _production(model, p, machine_shifts, growth, errors, rule, False)
        excess = model.addVar()
        model.addCons(excess >= cost - threshold)
        objective += chance * ((1 - weight) * cost + weight * (threshold + excess / (1 - level)))
    model.setObjective(objective)
    model.optimize()
    assert model.getStatus() in ("optimal", "infeasible")
    return model.getObjVal() if model.getStatus() == "optimal" else None


def _capacity(model, p, fixed):
    _, technologies, periods = p.shape
    counts = range(1, p.max_shifts + 1)
    orders, machine_shifts, cost = {}, {}, 0
    workers_before, shifts_before = list(p.initial_workers), list(p.initial_shifts)

    def count():
        return model.addVar(vtype="I", ub=100 * M)

    def keep(decision, row, t, value):
        if (decision, row, t) in fixed:
            model.addCons(value == fixed[decision, row, t])

    for t in range(periods):
        f = (1 + p.discount_rate) ** -t
        staffing = f if p.discount_hire_and_fire else 1
        works = [{k: model.addVar(vtype="B") for k in counts} for _ in p.centre]
        for c, own in enumerate(works):
            shifts, opened, closed = quicksum(k * own[k] for k in counts), count(), count()
            model.addCons(quicksum(own.values()) == 1)
            model.addCons(shifts - shifts_before[c] == opened - closed)
            cost += f * (p.open_shift_cost[t] * opened + p.close_shift_cost[t] * closed)
            shifts_before[c] = shifts
            keep("shifts", c, t, shifts)
        pairs = [] if math.isnan(p.transfer_cost[t]) else itertools.permutations(range(technologies), 2)
        moves = {pair: count() for pair in pairs}
        cost += quicksum(staffing * p.transfer_cost[t] * moved for moved in moves.values())
        hires = 0
        for j in range(technologies):
            orders[j, t] = count()
            if t + p.lead_time[j] >= periods and ("ordered", j, t) not in fixed:
                model.addCons(orders[j, t] == 0)
            alive = [orders[j, s] for s in range(t + 1) if 0 <= t - s - p.lead_time[j] < p.lifetime[j]]
            owned = quicksum(alive) + p.initial_machines[j] * (t < p.initial_remaining_life[j])
            owned += sum(p.on_order[j, s] for s in range(t + 1) if t - s < p.lifetime[j])
            running, crews = {k: count() for k in counts}, {k: count() for k in counts}
            crew = Fraction(p.crew[j]).limit_denominator(1000)
            for k in counts:
                model.addCons(running[k] <= M * works[p.centre_of[j]][k])
                model.addCons(crew.denominator * crews[k] >= crew.numerator * running[k])
                model.addCons(crew.denominator * (crews[k] - 1) <= crew.numerator * running[k] - 1)
                cost += f * p.wage[t] * sum(p.shift_premium[:k]) * crews[k]
            idle, hired, fired = count(), count(), count()
            model.addCons(quicksum(running.values()) + idle == owned)
            if p.max_machines[j, t] < M:
                model.addCons(quicksum(running.values()) + idle <= p.max_machines[j, t])
            workers = quicksum(k * crews[k] for k in counts) + (count() if p.keep_idle_workers else 0)
            moved = quicksum(((to == j) - (start == j)) * moved for (start, to), moved in moves.items())
            model.addCons(workers - workers_before[j] == hired - fired + moved)
            workers_before[j], hires = workers, hires + hired
            keep("ordered", j, t, orders[j, t])
            keep("running", j, t, quicksum(running.values()))
            keep("workers", j, t, workers)
            keep("hired", j, t, hired)
            keep("fired", j, t, fired)
            machine_shifts[j, t] = quicksum(k * running[k] for k in counts)
            cost += f * (p.investment[j, t] * (orders[j, t] + p.idle_cost_share[j, t] * idle) + p.wage[t] * workers)
            cost += f * p.running_cost[j, t] * machine_shifts[j, t]
            cost += staffing * (p.hire_cost[t] * hired + p.fire_cost[t] * fired)
            if p.residual_value and math.isfinite(p.lifetime[j]):
                usable = sum(0 <= s - t - p.lead_time[j] < p.lifetime[j] for s in range(periods))
                credit = (1 + p.discount_rate) ** -periods * p.investment[j, t] * (1 - usable / p.lifetime[j])
                cost -= credit * orders[j, t]
        if math.isfinite(p.max_hires[t]):
            model.addCons(hires <= p.max_hires[t])
        if math.isfinite(p.capital_budget[t]):
            spent = quicksum(p.investment[j, t] * orders[j, t] for j in range(technologies))
            model.addCons(spent <= p.capital_budget[t])
    return machine_shifts, cost


def _stock(model, p, errors):
    items, _, periods = p.shape
    growth, cost = {}, 0
    for i in range(items):
        before = p.initial_stock[i]
        for t in range(periods):
            is_last = t == periods - 1
            stock = model.addVar(ub=0 if math.isnan(p.holding_cost[i, t]) else p.max_stock[i, t])
            owed = model.addVar(ub=0 if math.isnan(p.backlog_cost[i, t]) or is_last or p.min_stock[i, t] > 0 else None)
            model.addCons(stock >= max(p.min_stock[i, t], p.final_stock[i] * is_last))
            growth[i, t], before = stock - owed - before, stock - owed
            model.addCons(-growth[i, t] <= max(p.demand[i, t] + errors[t][:, i].max(), 0))
            holding, lateness = np.nan_to_num([p.holding_cost[i, t], p.backlog_cost[i, t]])
            cost += (1 + p.discount_rate) ** -t * (holding * stock + lateness * owed)
    return growth, cost


def _production(model, p, machine_shifts, growth, errors, rule, may_go_negative):
    items, technologies, periods = p.shape
    pairs = [(i, j) for i in range(items) for j in range(technologies) if p.rate[i, j, 0] > 0]
    routes = [(i, j, way) for i, j in pairs for way in ("regular", "overtime")[: 1 + p.overtime_hours.any()]]
    routes += [(i, None, "bought") for i in range(items) if not math.isnan(p.outsource_cost[i, 0])]
    routes += [(i, None, "short") for i in range(items) if not math.isnan(p.shortage_cost[i, 0])]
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
            made = {route: base[route] + followed[route[0]] * slope[route] for route in routes}
            demand, lowest, highest = (p.demand[:, t] + e for e in (seen[-1], errors[t].min(0), errors[t].max(0)))
            for i in range(items):
                for centre in {p.centre_of[j] for item, j in pairs if item == i} or {None}:
                    own = [
                        (item, j, way)
                        for item, j, way in routes
                        if item == i and (j is None or p.centre_of[j] == centre)
                    ]
                    model.addCons(quicksum(made[route] for route in own) - growth[i, t] >= demand[i])
            for j, way in {route[1:] for route in routes if route[1] is not None}:
                hours = p.hours_per_shift[t] if way == "regular" else p.overtime_hours[t] * (p.hours_per_shift[t] > 0)
                used = quicksum(made[i, j, way] / p.rate[i, j, t] for i, k in pairs if k == j)
                model.addCons(used <= p.utilisation[j, t] * hours * machine_shifts[j, t])
            for (i, _, way), units in made.items():
                if not (rule == "cumulative" and may_go_negative):
                    model.addCons(units >= 0)
                if way == "bought" and math.isfinite(p.outsource_limit[i, t]):
                    model.addCons(units <= p.outsource_limit[i, t])
                if way == "short":
                    model.addCons(units <= max(highest[i], 0))
                if way == "short" and rule == "adaptive":
                    model.addCons(units <= demand[i] - min(lowest[i], 0))
            price = {route: _price(p, *route, t) for route in routes}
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


def _price(p, i, j, way, t):
    if j is None:
        return (p.outsource_cost if way == "bought" else p.shortage_cost)[i, t]
    if way == "overtime" and p.utilisation[j, t]:
        return p.unit_cost[i, j, t] + p.overtime_cost[t] * p.crew[j] / (p.rate[i, j, t] * p.utilisation[j, t])
    return p.unit_cost[i, j, t]


def _followed(rule, t):
    return range(t + 1) if rule == "cumulative" else [t]
