"""What to tell a user whose table leaves something open, or gives unlikely orbits."""
