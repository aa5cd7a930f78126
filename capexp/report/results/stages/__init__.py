"""What a plan in stages shows."""
