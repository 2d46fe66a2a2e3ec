"""The solver for ties and working rules: islands and named crews, in minutes."""
