"""Solving period by period.

pricing.py cuts the compiled model into one small program per period, by the periods that layout.py gives its
columns and rows. Two methods build on that:

- passes.py gives each small program to a solver. It suits any plant.
- shortlist.py lists each period's cheap choices instead (choices.py, at the costs of capacity_cost.py and
  production_cost.py), and links them by shortest_path.py. It is far quicker, and suits only some plants.
  fleets.py does that for one fleet at a time, which suits a season.
"""
