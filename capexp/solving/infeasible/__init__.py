"""Why no plan exists, and the least change that gives one. Start at diagnosis.py."""
