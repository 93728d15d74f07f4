"""Time scales, durations, and epochs as the numbers that frames and ephemerides need."""
