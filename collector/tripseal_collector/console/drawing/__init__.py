"""Shapes for the trip page's SVG. They hold numbers and plain text; the templates write the markup."""
