"""Heavy tails: Student's t, with one multiplier for all items and periods of a draw."""

import numpy as np
import pytest
from scipy import integrate, stats

import capexp
from capexp.simulation.noise import Noise
from tests.support import command


def one_item(periods=1, demand=8500, deviation=500):
    """A machine makes 1,000 units a period."""
    return capexp.Instance(
        {
            "periods": list(range(1, periods + 1)),
            "hours_per_shift": 100,
            "max_shifts": 1,
            "labour": {"wage": 1},
            "technologies": {"press": {"investment": 10, "crew": 1, "unit_cost": 1}},
            "items": {"lid": {"rate": 10, "demand": demand, "deviation": deviation}},
        }
    )


@pytest.mark.parametrize("tails", [2.5, 5, 30])
def test_one_item_is_served_as_often_as_students_t_says(tails):
    plan = capexp.solve(one_item(deviation=200))  # 9,000 units, or 2.5 deviations to spare
    result = capexp.simulate(plan, samples=200_000, tails=tails)
    assert result.service_level == pytest.approx(stats.t.cdf(2.5, tails), abs=0.0015)
    assert result.tails == result.to_dict()["tails"] == tails


def test_the_periods_of_a_draw_share_its_multiplier():
    result = capexp.simulate(capexp.solve(one_item(periods=6)), samples=200_000, tails=3)
    shared, _ = integrate.quad(lambda x: stats.chi2.pdf(x, 3) * stats.norm.cdf(np.sqrt(x / 3)) ** 6, 0, np.inf)
    assert result.service_level == pytest.approx(shared, abs=0.004)
    assert shared - stats.t.cdf(1, 3) ** 6 > 0.03


def test_tails_leave_the_correlation_and_persistence_as_they_are(sachet):
    noise = Noise(sachet, 0.5, 0.8, tails=8)
    first, second, *_ = noise.demands(50_000, np.random.default_rng(0))
    assert np.corrcoef(first[:, 0], first[:, 1])[0, 1] == pytest.approx(0.5, abs=0.02)
    assert np.corrcoef(first[:, 0], second[:, 0])[0, 1] == pytest.approx(0.8, abs=0.02)


def test_normal_errors_take_no_extra_random_numbers_so_that_seeds_keep_their_draws():
    (demands,) = Noise(one_item(), tails="normal").demands(5, np.random.default_rng(7))
    assert (demands[:, 0] == 8500 + 500 * np.random.default_rng(7).standard_normal(5)).all()


@pytest.mark.parametrize(("level", "tails"), [(0.95, 5), (0.999, 3)])
def test_the_search_finds_the_fewest_machines_that_reach_the_level(level, tails):
    plan = capexp.solve(one_item(demand=50_000, deviation=4000), service_level=level, tails=tails)
    needed = 50 + 4 * stats.t.ppf(level, tails)
    assert needed <= plan.data["machines"].item() <= 1.05 * needed


def test_a_saved_plan_keeps_its_tails_until_they_are_overridden(tmp_path):
    capexp.solve(one_item(), service_level=0.9, tails=4, persistence=0.5).save(tmp_path / "plan.json")
    assert "persistence 0.5 and heavy tails (4)" in " ".join(command("simulate", tmp_path / "plan.json").output.split())
    plan = capexp.load_plan(tmp_path / "plan.json")
    assert capexp.simulate(plan, tails="normal").errors == {"correlation": 0, "persistence": 0.5, "tails": None}


@pytest.mark.parametrize("tails", ["2", "0", "-1", "heavy", "5%", "nan"])
def test_tails_without_a_variance_are_refused(tails):
    result = command("run", "--tails", tails)
    assert result.exit_code == 2
    assert "tails is" in result.output


@pytest.mark.parametrize(("flags", "is_told"), [([], True), (["--correlation", 0], False), (["--tails", 5], False)])
def test_errors_that_nobody_chose_are_called_optimistic(tmp_path, flags, is_told):
    one_item().save(tmp_path / "plant.toml")
    result = command("run", tmp_path / "plant.toml", "--service-level", "90%", *flags)
    assert result.exit_code == 0
    assert ("optimistic" in result.output) == is_told
