"""From orbits and tables to files."""
