"""Areas for a fixed layout: quickly by rule, or exactly by SQP."""
