"""The solver for the paper's world: one tree, and crews that are all alike."""
