"""What each step of the search is worth: the same plants, solved with and without it."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, NamedTuple

import typer

from benchmarks.running import Bench, Trace
from benchmarks.tables import print_table


class Race(NamedTuple):
    """Plants of one kind, how they are solved, and the steps that they get. trace.py switches a step off."""

    kind: str
    settings: dict[str, Any]
    steps: tuple[str, ...]


_OF_A_RUNNING_PLANT = ("reduced model", "better shifts", "neighbourhoods", "second core's search")
_RACES = (
    Race("growing-10x5x10", {"time_limit": 10}, ("shortlist",)),
    Race("growing-100x10x30", {"time_limit": 15}, ("passes", "windows")),
    Race("plain-10x4x12", {"rule": "static", "time_limit": 10}, ("fleets",)),
    Race("plain-40x8x24", {"rule": "static", "time_limit": 20}, ("windows",)),
    Race("10x4x12", {"rule": "static", "time_limit": 10}, (*_OF_A_RUNNING_PLANT, "fleet bounds")),
    Race("10x4x12", {"ellipsoid": True, "time_limit": 15}, ("outer approximation",)),
    Race("40x8x24", {"rule": "static", "time_limit": 20}, ("pooled overtime", "dive", "shift cuts")),
    Race("200x10x24", {"rule": "static", "time_limit": 30}, ("slices",)),
)


def _rows(name: str, plants: list[Path], settings: dict[str, Any], steps: tuple[str, ...]) -> list[list[str]]:
    """Each cell has a figure for each plant. Costs are against those with every step."""
    rows, with_all = [], [Trace.of(plant, **settings) for plant in plants]
    for step in (None, *steps):
        traces = [Trace.of(plant, **settings, without=step) for plant in plants] if step else with_all
        above = [trace.cost_at() / usual.cost_at() - 1 for trace, usual in zip(traces, with_all, strict=True)]
        cells = (
            [f"{trace.points[0, 0]:.1f}" for trace in traces],
            [f"{trace.seconds:.1f}" for trace in traces],
            [f"{100 * share:+.2f}" for share in above],
            [f"{100 * trace.gap:.2f}" for trace in traces],
        )
        rows.append([name, step or "nothing", *(", ".join(cell) for cell in cells)])
        print(*rows[-1], sep=" | ", file=sys.stderr)
    return rows


def ablation(
    only: Annotated[list[str] | None, typer.Option(help="Switch off only this step. Repeatable.")] = None,
    seeds: Annotated[int, typer.Option(help="So many plants of each kind, with seeds from 0.")] = 2,
    plant: Annotated[list[Path] | None, typer.Option(help="A running plant of your own, to use instead.")] = None,
    seconds: Annotated[float, typer.Option(help="For each solve of such a plant.")] = 20,
) -> None:
    """Switch off each step of the search in turn."""
    rows = []
    with TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), seeds, None, None)
        own = Race(
            "", {"forecast": True, "time_limit": seconds}, (*_OF_A_RUNNING_PLANT, "pooled overtime", "shift cuts")
        )
        for race in [own] if plant else _RACES:
            steps = tuple(step for step in race.steps if not only or step in only)
            if steps:
                plants = plant or list(bench.plants(race.kind, seeds))
                name = race.kind or ", ".join(path.stem for path in plants)
                rows += _rows(name + ", ellipsoid" * ("ellipsoid" in race.settings), plants, race.settings, steps)
    print_table(["Plants", "Without", "First plan, s", "Seconds", "Cost, %", "Gap, %"], rows)
