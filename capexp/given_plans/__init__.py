"""The planner's own decisions, read from a table, a saved plan or a plan workbook, and matched to an instance."""
