"""Derivatives of the elements, and the covariances that they carry."""
