"""Use each dependency once, through the command line, and check the answers. It writes to the current folder."""

import json
import math
import subprocess
import sys
from pathlib import Path

from distributed import LocalCluster

BOX = "--set box --gamma 2.58 --gap 0"
BOX_COST = 11_212_736.70


def capexp(arguments: str) -> str:
    """What a command prints. It must succeed."""
    command = [Path(sys.executable).with_name("capexp"), *arguments.split()]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def main() -> None:
    """Fail on the first command that fails, or that gives a wrong cost."""
    assert "--time-limit SECONDS" in capexp("run --help")
    assert "11,212,737" in capexp(f"run {BOX} --out plan.json --out plan.xlsx --out plan.csv --out plan.html")
    for how in ("--solver highs --method whole", "--method periods --out model.mps"):
        plan = json.loads(capexp(f"run plan.xlsx {BOX} {how} --json"))
        assert math.isclose(plan["total_cost"], BOX_COST, rel_tol=1e-6), how
    capexp("simulate plan.json --samples 200 --correlation 0.5 --out risk.xlsx --out risk.html")
    capexp("init plant.xlsx")
    capexp("check plant.xlsx")
    capexp("run plant.xlsx --set ellipsoid --gamma 1 --gap 1%")
    capexp("run plant.xlsx --service-level 90%")

    sweep = "sweep --vary gamma=0,2.58 --gap 0"
    assert "11,212,737" in capexp(f"{sweep} --journal local.jsonl --out sweep.xlsx --out sweep.html")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster:
        assert "11,212,737" in capexp(f"{sweep} --journal dask.jsonl --scheduler {cluster.scheduler_address}")
    print("The smoke test passed.")


if __name__ == "__main__":
    main()
