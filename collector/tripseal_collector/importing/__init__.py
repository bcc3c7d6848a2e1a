"""From an operator's files to entries in the log."""
