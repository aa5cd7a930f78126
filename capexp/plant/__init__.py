"""The Instance: build, load, start and review one. Start at instance.py."""
