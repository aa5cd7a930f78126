"""Solving a plant whose periods are tightly tied: by a season, by stock, or by workers who move.

search.py has the steps in order. They work on the compiled program as lean.py trims it, and know of it only what
outline.py tells them.

- first_plans.py finds a plan by dive.py: of the whole plant, or of slices.py's samples if it has many items.
- neighbourhoods.py improves the plan.
- tighten.py raises the bound, with the cuts of shift_cuts.py.

Effort is counted in rounds, nodes and simplex steps, never in seconds, so the same input gives the same plan.
"""
