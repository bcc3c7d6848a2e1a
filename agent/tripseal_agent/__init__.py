"""The agent: reads a dongle and a receiver, then signs, queues and syncs trips.

Its public surface is the `tripseal-agent` command; these modules are internal.
"""
