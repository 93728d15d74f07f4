"""To and from the mean elements of SGP4, through the sgp4 package."""
