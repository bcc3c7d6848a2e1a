"""The commands that manage an agent: each parses, calls the library and prints."""
