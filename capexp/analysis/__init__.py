"""What can be said of a plan: its costs, its audit, its risk, or why there is none."""
