"""What a period's label means: moments.py for one label, periods.py for a series, continuation.py for the next."""
