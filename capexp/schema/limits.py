"""How large an input may be. Each limit is far above a real plant's needs, and is checked before the work it guards."""

MEGABYTE = 1_000_000

FILE_BYTES = 64 * MEGABYTE
UNPACKED_BYTES = 256 * MEGABYTE  # a workbook is a zip archive
CELLS = 5_000_000  # filled cells in one table
NESTING = 16  # tables and lists inside one another; a valid instance needs 5
SIZE = 5_000_000  # items x technologies x periods
PROBLEMS = 1000  # that are looked for in one file
SCENARIOS = 1000  # of a plan in stages
TREE_SIZE = 1_000_000  # scenarios x items x technologies x periods
