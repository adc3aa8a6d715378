"""The methods for problems without vanishing constraints. Each file holds what one paper adds to `base`."""
