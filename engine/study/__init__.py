"""Many earthquakes: what to expect, how many crews to have, and what to strengthen."""
