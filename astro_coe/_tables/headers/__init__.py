"""What the name of a column says. No cell is read here."""
