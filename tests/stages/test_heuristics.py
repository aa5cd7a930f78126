"""How good a plan the search finds for a tree before the solver gets the whole model.

On a large tree the solver gains little in any time that a planner waits, so this is the plan that they get. On these
small ones it would hide a step that had stopped working. No step here has a time limit, so the results repeat.
"""

import pytest

import capexp
from capexp import solvers
from capexp.solvers.base import NOTHING
from capexp.sweeps.points import failed
from tests.support import PLANTS


@pytest.fixture
def parts_only(monkeypatch):
    """The solver gets only parts of the tree's model, and the two comparisons give no start and no bound."""
    run = solvers.run

    def run_a_part(solver, program, parameters, monitor):
        return run(solver, program, parameters, monitor) if parameters.is_subproblem else NOTHING

    monkeypatch.setattr(solvers, "run", run_a_part)
    monkeypatch.setattr("capexp.search.steps._TINY", 0)  # or these would go straight to the solver
    monkeypatch.setattr("capexp.stages.solve._without_reviews", lambda search: (None, False))
    monkeypatch.setattr("capexp.stages.solve.plan_each_alone", lambda request, _: [failed("")] * len(request.futures))


@pytest.mark.parametrize(
    ("name", "params", "optimum", "within"),
    [
        # Without the dive, this one ends 0.46% above its optimum.
        ("stages-200", {}, 1_366_506.03, 0.002),
        # This one ends 1.8% above it without the dive, and 2.0% without the search of neighbourhoods.
        ("stages-201", {"max_shifts": 8, "labour.shift_premium": None}, 818_673.44, 0.005),
    ],
)
def test_a_tree_that_stock_ties_together_gets_a_plan_near_its_optimum(parts_only, name, params, optimum, within):
    staged = capexp.solve_in_stages(capexp.load(PLANTS / f"{name}.toml").with_params(params), jobs=1)
    assert staged.bound < optimum - 1 < staged.objective <= optimum * (1 + within)
