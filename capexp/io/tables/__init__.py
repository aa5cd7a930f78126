"""Demand, scenario and correlation tables, from CSV, Excel, pandas and xarray.

Every source becomes a `Sheet` of cells (sources.py). Its header gives a `Layout` (layout.py), and its rows are matched
to the instance by label (labels.py) and read as numbers (numbers.py).
"""

from capexp.io.tables.correlation import read_correlation
from capexp.io.tables.scenarios import read_scenarios

__all__ = ["read_correlation", "read_scenarios"]
