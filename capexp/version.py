"""The version of capexp, stated here alone."""

__version__ = "0.3.0"
