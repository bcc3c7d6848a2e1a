"""A road network: its table, and shortest paths over it."""
