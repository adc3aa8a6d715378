"""The pipeline: start, refine, clean, verify. Internal."""
