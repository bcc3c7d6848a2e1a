"""Reads the files that people really have into the typed rows that a methodology declares."""
