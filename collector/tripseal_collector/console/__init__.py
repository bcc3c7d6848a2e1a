"""The operator's console: pages rendered on the server."""
