"""From a compiled model to its best solution and a bound, for a horizon and for a tree of scenarios alike.

Start at steps.py, which has the steps in order. They work on the program's matrices, know its columns only through
column_map.py, and share what they find in incumbent.py.

- Where periods are loosely coupled, pricing.py splits the program by period, for passes.py and shortlist/.
- Where a season or stock couples them tightly, coupled.py runs dive.py, neighbourhoods.py and shift_cuts.py.
- Before a plan is given, orders.py tries it without each order, and ties.py chooses among plans of equal cost.

Effort is counted in rounds, nodes and simplex steps, never in seconds, so the same input gives the same plan.
"""
