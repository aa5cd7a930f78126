"""Solve one plant, and print its cost and bound against time as JSON: python trace.py PLANT SETTINGS

This is a script of its own, so that each solve has a fresh process and an earlier release of capexp can run it too.
"""

import gc
import json
import math
import resource
import sys
from dataclasses import replace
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


def switch_off(step: str) -> None:
    """Replace one step of the search by something that does nothing."""
    from capexp.search import coupled, dive, neighbourhoods, passes, reduced_model, slices, steps

    def nothing(*_: Any, **__: Any) -> None:
        return None

    def not_reduced(model: Any, program: Any, columns: Any, reduce: Any = reduced_model.ReducedModel.__init__) -> None:
        no_flows = replace(columns, is_flow=columns.is_flow & False, overtime_pairs=columns.overtime_pairs[:0])
        reduce(model, program, no_flows)

    owner, name, stand_in = {
        "shortlist": (steps, "can_shortlist", lambda *_: False),
        "passes": (steps, "_SMALL", math.inf),
        "windows": (passes.Passes, "tighten", nothing),
        "fleets": (steps, "solve_by_fleet", nothing),
        "reduced model": (reduced_model.ReducedModel, "__init__", not_reduced),
        "pooled overtime": (reduced_model, "pool_overtime", nothing),
        "dive": (coupled, "dive_for_plans", nothing),
        "better shifts": (dive.Dive, "improve_shifts", lambda dive, _: dive.lp.solve()),
        "neighbourhoods": (neighbourhoods, "passes", lambda *_: iter(())),
        "shift cuts": (coupled, "with_shift_cuts", lambda program, *_: (program, 0.0)),
        "fleet bounds": (coupled, "with_fewer_machines", lambda program, *_: program),
        "second core's search": (neighbourhoods, "large_neighbourhood_search", nothing),
        "outer approximation": (steps, "is_coupled", lambda *_: False),
        "slices": (slices.Slices, "of", nothing),
    }[step]
    assert hasattr(owner, name)
    setattr(owner, name, stand_in)


def main(path: str, settings: dict[str, Any]) -> None:
    plant, points, solve = capexp.load(path), [], capexp.solve  # which imports the solvers

    def report(progress: Any) -> None:
        if progress.cost is not None:
            points.append((progress.seconds, progress.cost, progress.cost * (1 - progress.gap)))

    if "without" in settings:
        switch_off(settings.pop("without"))
    gc.collect()  # or the imports' garbage would be charged to whichever solve happens to set off its collection
    if settings.pop("literal", False):
        last = untightened(plant, report, **settings)
    else:
        uncertainty = Ellipsoid(2) if settings.pop("ellipsoid", False) else Box(1.64)
        try:
            plan = solve(plant, None if settings.pop("forecast", False) else uncertainty, **settings, progress=report)
            last = plan.seconds, plan.total_cost, plan.bound
        except capexp.StoppedError:
            last = settings["time_limit"], math.inf, 0.0
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(json.dumps({"points": [*points, last], "megabytes": megabytes}))


if __name__ == "__main__":
    main(sys.argv[1], json.loads(sys.argv[2]))
