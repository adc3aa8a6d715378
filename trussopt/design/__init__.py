"""From a problem to a verified design. ``pipeline`` lists the stages. Internal."""
