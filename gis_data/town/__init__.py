"""A community's tables, and the towns that ship."""
