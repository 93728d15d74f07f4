"""astropy's Quantities and representations to plain arrays, and back."""
