"""Covariances: how they come in, how they go out, and orbits drawn from them."""
