"""Who may use the collector's API, and for what."""
