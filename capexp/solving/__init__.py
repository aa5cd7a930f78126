"""From a formulation to a plan. Start at solve.py."""
