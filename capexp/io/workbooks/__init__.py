"""A whole instance as one workbook, with a sheet for each table."""
