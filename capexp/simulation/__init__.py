"""How a plan fares against random demand. Start at simulation.py."""
