"""How the time to add order lines into months grows with their number: python -m benchmarks.reading"""

import datetime
import random
import tempfile
import time
from pathlib import Path

from capexp.io.demand.demand_table import read_demand
from capexp.schema.findings import Findings

SIZES = (125_000, 500_000)


def write_orders(path: Path, count: int) -> int:
    """Random order lines of 300 items over two years. Returns their total quantity."""
    pick = random.Random(0)
    days = [datetime.date(2026, 1, 1) + datetime.timedelta(day) for day in range(730)]
    quantities = [pick.randrange(1, 500) for _ in range(count)]
    lines = (
        f"SO{number},C{pick.randrange(900)},item{pick.randrange(300)},{pick.randrange(3)},{units},{pick.choice(days)}\n"
        for number, units in enumerate(quantities)
    )
    path.write_text("Order,Customer,Item,Priority,Quantity,Due\n" + "".join(lines), encoding="utf-8")
    return sum(quantities)


def main() -> None:
    """Print the CPU time at each size, and the ratio of the last to the first."""
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "orders.csv"
        for count in SIZES:
            total = write_orders(path, count)
            start = time.process_time()
            table = read_demand(path, Findings(), {"per": "month", "missing": 0})
            seconds.append(time.process_time() - start)
            assert table.demand.sum() == total
            print(f"{count:,} lines: {seconds[-1]:.1f} s of CPU time")
    print(f"{SIZES[-1] / SIZES[0]:g} times the lines take {seconds[-1] / seconds[0]:.1f} times as long.")


if __name__ == "__main__":
    main()
