"""A project's year, computed from the log and written out."""
