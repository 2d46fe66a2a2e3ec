"""From damage to a certified repair plan."""
