"""A limit on how often one address may fail."""

import ipaddress
import math
import threading
import time
from collections import OrderedDict
from collections.abc import Callable

MAX_ADDRESSES = 10_000
Client = tuple[str, int] | None


class Throttle:
    """Allows `burst` failures at once, then one every `every_s`. The longest quiet address is forgotten."""

    def __init__(self, burst: int, every_s: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._burst, self._every_s, self._clock = burst, every_s, clock
        self._forgiven_at: OrderedDict[str, float] = OrderedDict()
        self._lock = threading.Lock()

    def wait_s(self, client: Client) -> int:
        """How long before this address may try again. Being turned away does not lengthen it."""
        owed_s = self._forgiven_at.get(_source(client), -math.inf) - self._clock()
        return math.ceil(max(owed_s - (self._burst - 1) * self._every_s, 0))

    def count_failure(self, client: Client) -> None:
        source, now = _source(client), self._clock()
        with self._lock:
            self._forgiven_at[source] = max(self._forgiven_at.pop(source, now), now) + self._every_s
            if len(self._forgiven_at) > MAX_ADDRESSES:
                self._forgiven_at.popitem(last=False)


def _source(client: Client) -> str:
    """One IPv6 subscriber has a whole /64."""
    try:
        address = ipaddress.ip_address(client[0] if client else "")
    except ValueError:
        return ""
    if address.version == 4:
        return str(address)
    return str(address.ipv4_mapped or address.packed[:8].hex())
