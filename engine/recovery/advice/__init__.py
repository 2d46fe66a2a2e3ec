"""What follows from a finished plan."""
