"""Each kind of file that a problem may come from or name."""
