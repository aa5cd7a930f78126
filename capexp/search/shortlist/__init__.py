"""Solve a small plant by listing each period's cheap choices, and taking the shortest path through them.

Start at search.py. choices.py lists the choices, at the costs of capacity_cost.py and production_cost.py, and
shortest_path.py links them. fleets.py does all that for one fleet at a time, which suits a season.
"""
