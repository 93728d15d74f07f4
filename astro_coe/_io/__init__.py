"""Readers of the files that states arrive in."""
