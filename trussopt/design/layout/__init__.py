"""Which bars a truss has: the starts, the search, and the finishing of its best layouts."""
