"""Files that hold several tables, read as their users see them."""
