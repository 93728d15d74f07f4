"""From astropy's units, representations, frames and columns to plain arrays."""
