"""python -m benchmarks: the measurements in docs/analysts/."""

import os

os.environ.setdefault("OMP_NUM_THREADS", "1")  # before NumPy loads: every figure is for one thread

import typer

from benchmarks.ablation import ablation
from benchmarks.accuracy import accuracy
from benchmarks.calibration import calibration
from benchmarks.chain import chain, histories
from benchmarks.large import large
from benchmarks.paper import paper
from benchmarks.risk import risk
from benchmarks.running import running
from benchmarks.stages import stages

app = typer.Typer(
    no_args_is_help=True, add_completion=False, help="Measure capexp's speed, and how true its service levels are."
)
for command in (running, ablation, paper, large, risk, stages, calibration, accuracy, chain, histories):
    app.command()(command)

if __name__ == "__main__":
    app(prog_name="python -m benchmarks")
