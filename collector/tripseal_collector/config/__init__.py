"""tripseal.toml."""
