"""Solve one plant over a grid of what-ifs."""
