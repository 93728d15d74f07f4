"""From files to orbits. `pipeline` has the whole way."""
