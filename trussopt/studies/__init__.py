"""Many solves at once: sweeps, and the workers that run them."""
