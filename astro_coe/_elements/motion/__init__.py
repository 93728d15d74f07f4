"""Orbits at other times."""
