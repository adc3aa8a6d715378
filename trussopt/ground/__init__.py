"""Nodes, domains and candidate bars: a problem resolved into arrays. Internal."""
