"""Equilibrium, stiffness, analysis, limits and stability. Internal."""
