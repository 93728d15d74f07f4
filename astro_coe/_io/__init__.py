"""Files: `read` makes orbits of them, and `write` makes them of orbits."""
