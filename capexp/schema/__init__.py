"""What an input may say, and how it is checked. Start at keys.py."""
