"""The cheapest plan that reaches a target, such as a service level. Start at service_level.py."""
