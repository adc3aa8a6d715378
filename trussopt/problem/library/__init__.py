"""What ships with trussopt: materials, sections and structures."""
