"""The Plan: its options, arithmetic, audit, sentences and file. Start at plan.py."""
