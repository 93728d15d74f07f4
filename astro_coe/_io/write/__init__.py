"""From orbits to files. `pipeline` has the whole way."""
