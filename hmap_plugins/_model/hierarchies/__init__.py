"""`Hierarchy`, and what can be read off it."""
