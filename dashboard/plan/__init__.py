"""What the pages about one plan are made of."""
