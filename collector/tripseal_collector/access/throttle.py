"""A limit on how often one address may fail."""

import ipaddress
import math
import threading
import time
from collections import OrderedDict
from collections.abc import Callable

MAX_ADDRESSES = 10_000


class Throttle:
    """Allows `burst` failures at once, then one every `every_s`. The longest quiet address is forgotten."""

    def __init__(self, burst: int, every_s: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._burst, self._every_s, self._clock = burst, every_s, clock
        self._forgiven_at: OrderedDict[str, float] = OrderedDict()
        self._lock = threading.Lock()

    def charge(self, client: tuple[str, int] | None) -> int:
        """Counts a failure. Returns 0, or past the limit the seconds to wait."""
        source, now = _source(client[0] if client else ""), self._clock()
        with self._lock:
            owed_s = max(self._forgiven_at.pop(source, now) - now, 0)
            wait_s = max(math.ceil(owed_s - (self._burst - 1) * self._every_s), 0)
            self._forgiven_at[source] = now + owed_s + (0 if wait_s else self._every_s)
            if len(self._forgiven_at) > MAX_ADDRESSES:
                self._forgiven_at.popitem(last=False)
        return wait_s


def _source(host: str) -> str:
    """One IPv6 subscriber has a whole /64."""
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return ""
    if address.version == 4:
        return str(address)
    return str(address.ipv4_mapped or address.packed[:8].hex())
