"""Small plants and files for the tests of reading."""

from pathlib import Path

import openpyxl
import pytest

import capexp
from capexp.messages import with_flags

SAMPLES = Path(__file__).parents[1] / "data" / "formats"
INSTANCES = Path(__file__).parents[2] / "instances"

DEMAND = [[1200, 1350.5], [25000, 1250000]]
LONG = [
    ["item", "period", "demand"],
    ["cream", 2027, 1200],
    ["cream", 2028, 1350.5],
    ["lotion", 2027, 25000],
    ["lotion", 2028, 1250000],
]
WIDE = [["item", 2027, 2028], ["cream", *DEMAND[0]], ["lotion", *DEMAND[1]]]


def document(items=("cream", "lotion"), periods=(2027, 2028)):
    return {
        "periods": list(periods),
        "hours_per_shift": 2000,
        "labour": {"wage": 30000},
        "technologies": {"manual": {"investment": 40000, "crew": 2, "unit_cost": 0.5}},
        "items": {item: {"rate": 100, "demand": 100000, "deviation": 7} for item in items},
    }


def plant(*args, **kwargs):
    return capexp.Instance(document(*args, **kwargs))


def as_text(rows, separator=","):
    return "".join(separator.join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


def write_csv(folder, rows, separator=",", encoding="utf-8"):
    path = folder / "forecast.csv"
    path.write_bytes((rows if isinstance(rows, str) else as_text(rows, separator)).encode(encoding))
    return path


def write_xlsx(folder, rows, change=None, **other_sheets):
    book = openpyxl.Workbook()
    for name, cells in {"Sheet": rows, **other_sheets}.items():
        sheet = book.active if name == "Sheet" else book.create_sheet(name)
        for row in cells:
            sheet.append(row)
    if change:
        change(book.active)
    book.save(folder / "forecast.xlsx")
    return folder / "forecast.xlsx"


def demand_in(source, instance=None):
    return (instance or plant()).with_demand(source).data.demand.values.tolist()


def problems(call, *args, **kwargs):
    with pytest.raises(capexp.InputError) as caught:
        call(*args, **kwargs)
    return [with_flags(problem) for problem in caught.value.problems]


def problem(call, *args, **kwargs):
    [only] = problems(call, *args, **kwargs)
    return only
