"""The Plan: its options, arithmetic, audit and file. Start at plan.py."""
