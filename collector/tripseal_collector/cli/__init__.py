"""The `tripseal` command: thin calls into the modules beside it."""
