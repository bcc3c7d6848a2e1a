"""What a methodology declares, what it is given, and what it returns."""
