"""A truss as an optimisation problem. Internal."""
