"""Per-trip work: doing it, here or on other machines, and remembering its results."""
