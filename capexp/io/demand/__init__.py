"""Tables of demand and of demand scenarios, from CSV, Excel, pandas and xarray.

demand_table.py and scenario_table.py are the ways in. pipeline.py takes a sheet through these steps:

1. header.py finds the header and the `Layout`, with column_roles.py and period_headings.py.
2. data_rows.py sets aside the rows that are not data, with total_rows.py and units.py.
3. entries.py gives each cell its scenario, item and period label.
4. timeline.py turns the labels into periods, with subtotals.py.
5. series.py adds the cells up, and account.py says what was done.
"""
