"""Lightest trusses, re-analysed and given with a proven optimality gap."""
