"""Any table as a `Sheet` of cells, and the numbers, labels and headings in them. Start at opening.py."""
