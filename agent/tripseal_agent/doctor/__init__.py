"""Checks each part of an installation, and says what to do about it. No finding holds a position."""
