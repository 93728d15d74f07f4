"""Bodies, frames and ephemerides; turning states and moving their origin."""
