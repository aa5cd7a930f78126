"""The algebra, in CVXPY. Start at model.py, which puts the pieces together."""
