"""Solving period by period. Start at pricing.py, on which the other files build."""
