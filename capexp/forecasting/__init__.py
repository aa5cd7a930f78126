"""From a demand history to a forecast, and the errors to expect of it."""
