"""Section 3 of the paper as printed: a plain M, no scaling, no cuts, and the box counterpart typed in.

It is the tests' oracle and the benchmark's baseline, and shares nothing with the other formulations.
It knows none of the plant options.
"""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from capexp.plant.instance import Instance, arrays_of


def literal_problem(
    instance: Instance,
    gamma: float | Sequence[float] = 0,
    rule: str = "cumulative",
    shifts: Sequence[int] | None = None,
    big_m: int = 100,
) -> cp.Problem:
    """P2, or P1 with rule "static". Either is P0 at Γ = 0. `big_m` must exceed the machines that could run."""
    p = arrays_of(instance)
    items, technologies, periods = p.shape
    f, J, K = p.discount, range(technologies), range(p.max_shifts)

    V, hired, fired = (cp.Variable((technologies, periods), integer=True, nonneg=True) for _ in range(3))
    Y = [cp.Variable((technologies, periods), integer=True, nonneg=True) for _ in K]
    W = cp.Variable((p.max_shifts, periods), boolean=True)
    x = [cp.Variable((items, periods), nonneg=True) for _ in J]

    owned = p.initial_machines[:, None] + V @ np.triu(np.ones((periods, periods)))
    running = sum(Y)
    machine_shifts: cp.Expression = sum((k + 1) * Y[k] for k in K)
    workers = cp.multiply(p.crew[:, None], machine_shifts)
    workers_before = workers @ np.eye(periods, k=1) + np.outer(p.initial_workers, np.eye(1, periods))
    constraints = [
        running <= owned,  # (4)
        cp.sum(W, axis=0) == 1,  # (5)
        *(Y[k] <= big_m * W[k : k + 1] for k in K),  # (6)
        workers - workers_before == hired - fired,  # (7, 8)
    ]
    if shifts is not None:
        constraints.append(np.arange(1, p.max_shifts + 1) @ W == np.array(shifts))

    a = np.asarray(gamma) * p.deviation if np.any(gamma) else np.zeros(p.demand.shape)
    if rule == "static":
        most_made = x
        constraints.append(sum(x) >= p.demand + a)  # (16)
    else:
        A = np.cumsum(a, axis=1)
        lam = cp.Variable((items, technologies), nonneg=True)
        S = cp.sum(lam, axis=1, keepdims=True)
        most_made = [x[j] + cp.multiply(lam[:, j : j + 1], A) for j in J]
        constraints += [
            cp.sum(lam) == 1,
            sum(x) >= p.demand + cp.multiply(1 - S, a) + cp.multiply(S, A - a),
        ]  # (22, 24)
    for j in J:
        hours = cp.multiply(p.utilisation[j] * p.hours_per_shift, machine_shifts[j])
        constraints.append(cp.sum(most_made[j] / p.rate[:, j], axis=0) <= hours)  # (3, 25)

    cost = (
        sum(cp.sum(cp.multiply(f * p.unit_cost[:, j], most_made[j])) for j in J)  # Z of (26)
        + cp.sum(cp.multiply(f * p.investment, V))
        + cp.sum(cp.multiply(f * p.idle_cost_share * p.investment, owned - running))
        + cp.sum(workers @ (f * p.wage))
        + cp.sum(hired @ (p.staffing_discount * p.hire_cost) + fired @ (p.staffing_discount * p.fire_cost))
    )
    return cp.Problem(cp.Minimize(cost), constraints)  # (1, 18)
