"""Solve one plant, and print its cost and bound against time as JSON: python trace.py PLANT SETTINGS

This is a script of its own, so that each solve has a fresh process and an earlier release of capexp can run it too.
"""

import gc
import json
import resource
import sys
from typing import Any

import capexp
from capexp.uncertainty import Box, Ellipsoid


def untightened(plant: capexp.Instance, report: Any, solver: str, time_limit: float) -> tuple[float, float, float]:
    """The model with no cuts or shortcuts, in one piece. M is 200, which is ample for these plants."""
    from capexp.formulations.model import Formulation, Task
    from capexp.plans.options import check_options
    from capexp.search.incumbent import Incumbent
    from capexp.solvers.monitor import Monitor
    from capexp.solvers.program import Program

    plant, monitor = plant.with_params({"technologies.*.max_machines": 200}), Monitor(time_limit, report)
    model = Formulation(Task.of(plant, check_options(plant, Box(1.64), "static")), shortcuts=False, cover=False)
    best = Incumbent(Program.compile(model.problem), solver, 1e-4, monitor)
    best.branch_and_bound()
    return monitor.seconds, best.cost, best.bound


def main(path: str, settings: dict[str, Any]) -> None:
    plant, points, solve = capexp.load(path), [], capexp.solve  # which imports the solvers

    def report(progress: Any) -> None:
        if progress.cost is not None:
            points.append((progress.seconds, progress.cost, progress.cost * (1 - progress.gap)))

    gc.collect()  # or the imports' garbage would be charged to whichever solve happens to set off its collection
    if settings.pop("literal", False):
        last = untightened(plant, report, **settings)
    else:
        uncertainty = Ellipsoid(2) if settings.pop("ellipsoid", False) else Box(1.64)
        plan = solve(plant, uncertainty, **settings, progress=report)
        last = plan.seconds, plan.total_cost, plan.bound
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(json.dumps({"points": [*points, last], "megabytes": megabytes}))


if __name__ == "__main__":
    main(sys.argv[1], json.loads(sys.argv[2]))
