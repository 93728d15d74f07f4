"""Files. The package `read` makes orbits and tables of them, and `write` goes the other way."""
