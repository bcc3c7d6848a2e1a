"""The agent's SQLite buffer: the open trip, the queue of signed reports, and notes for `status`."""

from .errors import DiskFull, StoreError
from .store import Store

__all__ = ["DiskFull", "Store", "StoreError"]
