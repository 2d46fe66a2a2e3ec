"""What no plan on a tree can beat."""
