"""What a forecast shows."""
