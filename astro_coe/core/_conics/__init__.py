"""Places, times and motion on a conic, and the way from elements back to a state."""
