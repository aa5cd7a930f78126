"""Write a known forecast in a random mix of the layouts that planners export."""

import datetime
import random
from dataclasses import dataclass, field

NAMES = ["widget", "Milk 2%", "Juice (1000 ml)", "7001", "Total Care", "Thousand Island", "A1", "May blossom", "crème"]
MONTHS = ["Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec", "Jan Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez"]
MONTHS += ["janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."]
SPELLINGS = ["{y}-{m:02}", "{name}-{yy}", "{name} {y}", "01.{m:02}.{y}", "{m}/1/{y}", "{y}{m:02}", "{y}M{m:02}"]
SPELLINGS += ["01/{m:02}/{y}", "{m:02}.{y}", "date", "number", "apart", "{name}"]


@dataclass
class Export:
    """A table's rows, the options that it needs, and the demand that it holds."""

    demand: dict[str, list[int]]
    rows: list[list] = field(default_factory=list)
    options: dict = field(default_factory=dict)


def export(seed):
    pick = random.Random(seed)
    start, count = pick.randrange(12), pick.randint(3, 10)
    months = [(2026 + (start + n) // 12, (start + n) % 12 + 1) for n in range(count)]
    names = pick.sample(NAMES, pick.randint(2, 5))
    made = Export({name: [2 * pick.randint(1, 2500) for _ in months] for name in names})
    labels = _labels(pick, months)
    order = pick.choice(
        [range(count), range(count), range(count)[::-1], sorted(range(count), key=lambda n: str(labels[n]))]
    )
    pick.choice([_long, _wide, _wide, _sideways])(pick, made, labels, list(order))
    if pick.random() < 0.15:
        made.rows[:0] = [[pick.choice(["Forecast in thousands", "Units ('000)", "Volume (k units)", "x 1,000"])]]
        made.demand = {name: [1000 * value for value in values] for name, values in made.demand.items()}
        made.options["scale"] = 1000
    made.rows[:0] = pick.choice([[], [], [["Demand plan 2027"], []], [["Plant", "North"], ["Year", 2027]]])
    made.rows += pick.choice([[], [], [[], ["Source: sales, 2026"]]])
    return made


def _labels(pick, months):
    """Each label is a list of cells: two if the year has a column or a row of its own."""
    spelling, names = pick.choice(SPELLINGS), pick.choice(MONTHS).split()
    special = {
        "date": lambda y, m: [datetime.date(y, m, 1)],
        "number": lambda y, m: [float(f"{y}.{m:02}")],
        "apart": lambda y, m: [y, names[m - 1]],
    }
    spell = special.get(spelling, lambda y, m: [spelling.format(y=y, yy=y % 100, m=m, name=names[m - 1])])
    return [spell(*month) for month in months]


def _period_headings(pick, labels):
    return ["Year", "Month"] if len(labels[0]) == 2 else [pick.choice(["Month", "ds", "plan_month", "Bucket"])]


def _long(pick, made, labels, order):
    item, demand = pick.choice(["SKU", "unique_id", "Code"]), pick.choice(["Qty", "yhat", "Sales", "Order qty"])
    sites = pick.choice([["North"], ["North", "South"]])
    rows = [
        [name, site, *labels[n], values[n] // len(sites), 1.5, 3 * values[n]]
        for name, values in made.demand.items()
        for n in order
        for site in sites
    ]
    if len(sites) > 1:
        made.options["repeats"] = "sum"
    if pick.random() < 0.3:
        rows.append(["Grand Total", None, *[None] * len(labels[0]), sum(map(sum, made.demand.values()))])
    made.rows = [[item, "Warehouse", *_period_headings(pick, labels), demand, "Unit price", "Value (EUR)"], *rows]


def _wide(pick, made, labels, order):
    by_name = {name: [values[n] for n in order] for name, values in made.demand.items()}
    kind = pick.choice(["plain", "plain", "families", "warehouses", "key figures"])
    rows, is_outline = [], pick.random() < 0.5
    for position, (name, values) in enumerate(by_name.items()):
        if kind == "warehouses":
            halves = [value // 2 for value in values]
            again = None if is_outline else name
            rows += [[name, "North", *halves], [again, "South", *halves], [again, "Result", *values]]
        elif kind == "key figures":
            rows += [[name, "Consensus Demand", *values], [name, "Statistical Forecast", *values[::-1]]]
        else:
            rows.append([name, f"Our {name}", *values])
        if kind == "families" and position in (1, len(by_name) - 1):
            family = list(by_name.values())[2 if position > 1 else 0 : position + 1]
            rows.append([f"Family {position} Total", None, *map(sum, zip(*family, strict=True))])
    made.options |= {"warehouses": {"repeats": "sum"}, "key figures": {"where": "Key Figure:Consensus Demand"}}.get(
        kind, {}
    )
    if kind != "key figures" and pick.random() < 0.5:
        total = [
            pick.choice(["Total", "Overall Result", "Gesamtergebnis"]),
            None,
            *map(sum, zip(*by_name.values(), strict=True)),
        ]
        rows.insert(pick.choice([0, len(rows)]), total)
    second = {"warehouses": "Warehouse", "key figures": "Key Figure"}.get(kind, "Description")
    header = [pick.choice(["Product", "Row Labels", "Material"]), second, *(labels[n][-1] for n in order)]
    if pick.random() < 0.5:
        header, rows = [*header, "Grand Total"], [[*row, sum(row[2:])] for row in rows]
    years = [labels[n][0] for n in order]
    top = [[None, None, *(year if year != before else None for before, year in zip([0, *years], years, strict=False))]]
    made.rows = [*(top if len(labels[0]) == 2 else []), header, *rows]


def _sideways(pick, made, labels, order):
    rows = [[*labels[n], *(values[n] for values in made.demand.values())] for n in order]
    header, width = [*_period_headings(pick, labels), *made.demand], len(labels[0])
    if pick.random() < 0.3:
        rows.append(["Total", *[None] * (width - 1), *map(sum, made.demand.values())])
    if pick.random() < 0.3:
        header, rows = [*header, "Total"], [[*row, sum(row[width:])] for row in rows]
    made.rows = [header, *rows]
