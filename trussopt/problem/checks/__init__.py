"""What is checked beyond single keys: size limits, consistency and likely slips."""
