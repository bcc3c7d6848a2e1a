"""Fixes from gpsd."""
