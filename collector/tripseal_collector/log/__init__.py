"""The append-only log of everything that can change a figure, and what is derived from it."""
