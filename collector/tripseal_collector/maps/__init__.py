"""Roads from OpenStreetMap or GeoJSON, and lines and stops from GTFS."""

from .reader import read_links

__all__ = ["read_links"]
