"""The four algorithms of Flores and Fantino (2025), from a state to its elements."""
