"""From a request to an audited plan, or the reason for none. Start at solve.py."""
