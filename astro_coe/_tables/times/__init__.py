"""From dates and counts of days to Times."""
