"""The JSON API for programs. Users' names go in a query or a body, never in a path: they may be any text."""
