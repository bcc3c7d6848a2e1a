"""The monitoring report: its contents once, and a writer each for HTML and xlsx."""
