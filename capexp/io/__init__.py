"""Files and data frames, to and from documents and tables. Each folder uses only those above it here.

- calendar/: what a period's label means.
- cells/: any table as a grid of cells, and the numbers, labels and headings in them.
- demand/: tables of demand, in whatever shape they were exported.
- plant_tables/: other values of a plant that come as tables.
- workbooks/: a whole instance as one workbook.

The files beside them read and write text, TOML and JSON.
"""
