import os

import pandas as pd
import pytest

from benchmarks.contenders import GAP, installed_contenders
from benchmarks.generate import random_plant
from benchmarks.generate_running import running_plant
from benchmarks.paper import disagreements
from benchmarks.running import Trace


def test_a_seed_always_gives_the_same_plant_and_another_seed_another():
    assert random_plant(10, 5, 10, 3) == random_plant(10, 5, 10, 3)
    assert not random_plant(10, 5, 10, 3).data.demand.equals(random_plant(10, 5, 10, 4).data.demand)


def test_random_plants_follow_the_stated_distribution():
    data = random_plant(200, 5, 10, 0).data
    demand, share = data.demand.values, (data.deviation / data.demand).values
    assert 95_000 <= demand[:, 0].min() < demand[:, 0].max() <= 420_000
    assert 2.7 <= (demand[:, -1] / demand[:, 0]).min() < (demand[:, -1] / demand[:, 0]).max() <= 11.1
    assert 0.0249 <= share[:, 0].min() < share[:, 0].max() <= 0.0401
    assert 96 <= data.rate.min() < data.rate.max() <= 720
    assert data.crew.values.tolist() == [3, 2, 2, 2, 1]


def test_every_contender_finds_the_same_cost():
    timings = [contender.time(random_plant(3, 2, 3, 0), 60) for contender in installed_contenders()]
    assert all(timing.finished for timing in timings)
    assert [timing.cost for timing in timings] == pytest.approx([timings[0].cost] * len(timings), rel=GAP)


def test_only_a_finished_solve_above_the_gap_is_a_disagreement():
    results = pd.DataFrame(
        {
            "seed": [0, 0, 1, 1, 2, 2],
            "cost": [100, 100.009, 100, 100.02, 100, 150],
            "finished": [True, True, False, True, True, False],
        }
    )
    assert disagreements(results) == [1]


@pytest.mark.skipif(os.name == "nt", reason="a trace reads its peak memory from `resource`, which Windows lacks")
def test_a_trace_of_capexp_and_one_of_the_literal_model_end_at_the_same_cost(tmp_path):
    running_plant(2, 2, 3, 0).save(path := tmp_path / "plant.toml")
    ours, literal = Trace.of(path, rule="static"), Trace.of(path, literal=True, solver="highs", time_limit=60)
    assert ours.cost_at() == pytest.approx(literal.cost_at(), rel=2e-4)
    assert max(ours.gap, literal.gap) <= 1e-4
