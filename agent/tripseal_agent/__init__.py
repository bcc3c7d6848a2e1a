"""The agent: reads a dongle and a receiver, then signs, queues and syncs trips.

Its public surface is the `tripseal-agent` command; these modules are internal.
"""

from .lean_imports import import_without_extras

import_without_extras()
