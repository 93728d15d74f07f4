"""Where one body is about another, and moving states between the two."""
