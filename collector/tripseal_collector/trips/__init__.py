"""A device's recordings as the trips that a person would name: listed, opened and exported."""
