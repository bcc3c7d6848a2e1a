"""Devices: how they join and leave, what they send, and how they are doing."""
