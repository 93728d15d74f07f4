"""The ways to a record: from states, from the values of elements, and from tables."""
