import signal
from dataclasses import replace

import pytest
import xarray as xr

import capexp
from capexp.solving.request import Request
from tests.io.inputs import INSTANCES
from tests.sweeps.small import PRICE, small_plant

VARY = {"gamma": [0, 1, 2, 3]}


@pytest.fixture
def solved(monkeypatch):
    """The gamma of each point that is solved."""
    gammas, solve = [], Request.solve
    monkeypatch.setattr(Request, "solve", lambda self, *rest: gammas.append(self.gamma) or solve(self, *rest))
    return gammas


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "journal.jsonl"


def sweep(journal, vary=VARY, plant=None, **options):
    return capexp.sweep(plant or small_plant(), vary, jobs=1, journal=journal, **options)


def test_ctrl_c_keeps_the_finished_points_and_a_second_run_solves_only_the_rest(journal, solved, ctrl_c):
    def press(done, total):
        if done == 2:
            ctrl_c()

    assert sweep(journal, progress=press).status.values.tolist() == ["optimal", "optimal", "pending", "pending"]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    resumed = sweep(journal)
    assert solved == [0, 1, 2, 3]
    xr.testing.assert_identical(resumed, sweep(None))


def test_an_interrupted_plan_is_not_a_finished_point(journal, monkeypatch):
    solve = Request.solve
    monkeypatch.setattr(Request, "solve", lambda *given: replace(solve(*given), status="interrupted"))
    assert set(sweep(journal).status.values) == {"pending"}
    assert not journal.exists()


@pytest.mark.parametrize(("time_limit", "solves"), [(None, 2), (60, 1)])
def test_a_point_that_stopped_early_is_final_only_at_a_time_limit(journal, solved, monkeypatch, time_limit, solves):
    solve = Request.solve
    monkeypatch.setattr(Request, "solve", lambda *given: replace(solve(*given), status="time_limit"))
    for _ in range(2):
        assert "cheaper plan may exist" in sweep(journal, {"gamma": [1]}, time_limit=time_limit).message.item()
    assert len(solved) == solves


def test_a_wider_grid_reuses_the_points_it_shares(journal, solved):
    sweep(journal, {"gamma": [1, 2]})
    sweep(journal)
    assert solved == [1, 2, 0, 3]


@pytest.mark.parametrize("change", [{"plant": small_plant(hours_per_shift=101)}, {"gap": 0}, {"seed": 1}])
def test_a_changed_plant_or_option_is_never_resumed(journal, solved, change):
    sweep(journal, {"gamma": [1]})
    sweep(journal, {"gamma": [1]}, **change)
    assert solved == [1, 1]


def test_a_changed_scenario_file_is_never_resumed(journal, solved, tmp_path):
    path = tmp_path / "scenarios.csv"
    for demand, cost in ((160, 400), (160, 400), (170, 420)):
        path.write_text(f"scenario,item,period,demand\nhigh,a,1,{demand}\nhigh,a,2,{demand}\n")
        assert sweep(journal, {PRICE: [20]}, scenarios=path).total_cost.item() == pytest.approx(cost)
    assert len(solved) == 2


@pytest.mark.parametrize(("kept", "again"), [(-25, [3]), (7, [0, 1, 2, 3])])
def test_a_torn_last_line_costs_only_that_line(journal, solved, kept, again):
    whole = sweep(journal)
    journal.write_bytes(journal.read_bytes()[:kept])
    xr.testing.assert_identical(sweep(journal), whole)
    xr.testing.assert_identical(sweep(journal), whole)
    assert solved[4:] == again


def test_an_altered_row_is_solved_again(journal):
    whole = sweep(journal)
    journal.write_text(journal.read_text().replace('"total_cost": ', '"total_cost": 1'))
    xr.testing.assert_identical(sweep(journal), whole)


def test_a_failed_point_gets_another_try(journal, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Request, "solve", lambda *_: 1 / 0)
        assert set(sweep(journal).status.values) == {"failed"}
    assert set(sweep(journal).status.values) == {"optimal"}


def test_another_file_is_never_taken_for_a_journal(journal):
    journal.write_bytes(content := (INSTANCES / "sachet.toml").read_bytes())
    with pytest.raises(capexp.InputError, match="not a sweep's journal"):
        sweep(journal)
    assert journal.read_bytes() == content


def test_a_journal_that_cannot_be_written_does_not_stop_the_sweep(journal):
    with pytest.warns(UserWarning, match="cannot be written"):
        result = sweep(journal, progress=lambda *_: journal.mkdir(exist_ok=True))
    assert set(result.status.values) == {"optimal"}


def test_points_that_are_the_same_problem_are_solved_once(solved):
    result = sweep(None, {"set": "box,budget", "budget": [0, 0.5, 1]}, gamma=1)
    assert set(result.status.values.ravel()) == {"optimal"}
    assert len(solved) == 4
