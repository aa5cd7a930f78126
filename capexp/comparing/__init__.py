"""Plans side by side: a planner's own beside the cheapest that is as safe, or several that were saved."""
