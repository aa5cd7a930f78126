"""Demand, scenario and correlation tables, from CSV, Excel, pandas and xarray.

Every source becomes a `Sheet` of cells (sources.py). reading.py then takes a demand table through these steps:

1. header.py finds the header and the `Layout`, with shapes.py, columns.py and across.py.
2. rows.py sets aside the rows that are not data, with total_rows.py and units.py.
3. entries.py gives each cell its scenario, item and period label.
4. timeline.py turns the labels into periods, with moments.py for one label and periods.py for a series.
5. series.py adds the cells up, with repeats.py and deviations.py, and account.py says what was done.
"""

from capexp.io.tables.correlation import read_correlation
from capexp.io.tables.demand import DemandTable, read_demand
from capexp.io.tables.scenarios import read_scenarios

__all__ = ["DemandTable", "read_correlation", "read_demand", "read_scenarios"]
