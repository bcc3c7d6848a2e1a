"""What apps on the same device may ask of the agent, over a Unix socket in its folder or on loopback."""
