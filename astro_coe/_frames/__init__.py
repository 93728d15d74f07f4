"""Bodies, ephemerides, time scales and frames; turning and moving states."""
