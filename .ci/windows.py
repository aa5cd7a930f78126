"""Run every command of an installed capexp on Windows, and check what differs there. It writes to the current folder.

.ci/windows runs this under Wine. On Windows itself, run it with the Python of capexp's environment, in an empty folder.
"""

import _winapi
import json
import math
import subprocess
import sys
from pathlib import Path

BOX = "--set box --gamma 2.58"
BOX_COST = 11_212_736.70
SHARE_READ = 1  # how Excel opens a workbook: others may read it, but neither write nor replace it


def capexp(arguments: str, status: int = 0) -> str:
    """What a command prints to a pipe, which on Windows is in the computer's code page."""
    print("capexp", ascii(arguments)[1:-1])
    command = [Path(sys.executable).with_name("capexp.exe"), *arguments.split()]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, encoding="locale")
    assert done.returncode == status, f"Exit status {done.returncode}:\n{done.stdout}\n{done.stderr}"
    return done.stdout if status == 0 else done.stderr


def saving(arguments: str, name: str, suffixes: str = "json xlsx csv html") -> str:
    """Run a command with an output in each format, and see that all are written."""
    paths = [Path(f"{name}.{suffix}") for suffix in suffixes.split()]
    printed = capexp(" ".join([arguments, *(f"--out {path}" for path in paths)]))
    assert all(path.stat().st_size for path in paths)
    return printed


def the_papers_plant() -> None:
    """The README's first command, and each way to go on from its plan."""
    assert "11,212,737" in capexp(f"run {BOX} --out plan.xlsx --out report.html")
    assert "11,212,737" in Path("report.html").read_text(encoding="utf-8")
    plan = json.loads(saving(f"run plan.xlsx {BOX} --gap 0 --solver highs --json", "größer", "json csv mps lp"))
    assert math.isclose(plan["total_cost"], BOX_COST, rel_tol=1e-6)

    # Windows PowerShell writes UTF-16 when it redirects output to a file.
    Path("redirected.json").write_text(json.dumps(plan), encoding="utf-16")
    saving("simulate redirected.json --samples 200", "risk")
    saving("judge --plan plan.xlsx --gap 1%", "verdict", "json xlsx html")
    capexp("run --set ellipsoid --gamma 1 --gap 1% --out ellipsoid.json")
    saving("compare größer.json ellipsoid.json", "changes", "json xlsx html")
    saving("stages --branches 2 --review 5 --gap 2% --jobs 2", "tree")


def sweeps() -> None:
    """The first has enough points for a worker process to join in."""
    saving("sweep --vary gamma=0:2.58:0.06 --gap 0 --jobs 2", "sweep")
    points = json.loads(Path("sweep.json").read_bytes())
    assert {point["status"] for point in points} == {"optimal"}
    assert math.isclose(points[-1]["total_cost"], BOX_COST, rel_tol=1e-6)
    assert "11,212,737" in capexp("sweep --vary gamma=0,2.58 --gap 0")


def a_plant_of_ones_own() -> None:
    """Names that the code page of a pipe lacks must not end a command, and must be whole in its files."""
    names = ["Crème", "Żel 石鹸"]
    rows = [
        f"{name};{2024 + month // 12}-{month % 12 + 1:02};{90_000 + 1_000 * (month % 5)}"
        for name in names
        for month in range(36)
    ]
    Path("sprzedaż.csv").write_text("\n".join(["item;period;demand", *rows]), encoding="utf-8-sig")
    saving("forecast sprzedaż.csv --periods 3", "forecast")
    for plant in ("工場.xlsx", "工場.toml"):
        capexp(f"init {plant} --history sprzedaż.csv --periods 3")
        capexp(f"check {plant}")
    plan = json.loads(capexp("run 工場.toml --service-level 90% --gap 1% --json"))
    assert list(plan["instance"]["items"]) == names


def a_workbook_that_is_open() -> None:
    """It is refused before the solve, and left as it was."""
    before = Path("plan.xlsx").read_bytes()
    handle = _winapi.CreateFile("plan.xlsx", _winapi.GENERIC_READ, SHARE_READ, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        assert "open in another program" in capexp("run --out plan.xlsx", status=2)
    finally:
        _winapi.CloseHandle(handle)
    assert Path("plan.xlsx").read_bytes() == before


def a_key_that_stops_a_solve(key: str, press: str) -> None:
    """It keeps the best plan. The command gets a console of its own, and presses the key with the code `press`."""
    print(key)
    script = f"""
import os, signal
from capexp.cli import app, run

pressed = []

def press_once_there_is_a_plan(progress):
    if progress.cost and not pressed:
        pressed.append({press})

run.until_stalled = lambda *_: press_once_there_is_a_plan
app.main()
"""
    saved = Path(f"{key}.json")
    command = [sys.executable, "-c", script, "run", "seasonal.toml", "--gap", "0", "--time-limit", "60", "--out", saved]
    done = subprocess.run(command, input=b"", capture_output=True, creationflags=subprocess.CREATE_NO_WINDOW)
    assert done.returncode == 130, (done.returncode, done.stderr)
    assert json.loads(saved.read_bytes())["status"] == "interrupted"


if __name__ == "__main__":
    the_papers_plant()
    sweeps()
    a_plant_of_ones_own()
    a_workbook_that_is_open()
    capexp("init seasonal.toml --example seasonal")
    a_key_that_stops_a_solve("Ctrl-C", "os.kill(0, signal.CTRL_C_EVENT)")
    a_key_that_stops_a_solve("Ctrl-Break", "signal.raise_signal(signal.SIGBREAK)")  # Wine's console cannot send it
    print("The Windows smoke test passed.")
