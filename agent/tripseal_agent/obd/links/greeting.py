"""Whether an ELM327 is at the other end of a link. Nothing here reaches the vehicle's bus."""

import re
import time

from tripseal_agent.obd.links.base import READ_BYTES, Link

# Never a bare return, which repeats the last request. Only a reset wakes a frozen clone.
GREETINGS_S = {b"ATI\r": 0.5, b"ATZ\r": 1.5}
# A modem also answers ATI, but gives no prompt. Noise at a wrong baud rate may hold a lone ">".
PROMPTED = re.compile(rb"[ -~][\r\n]+>")


def listen(link: Link, for_s: float) -> bytes:
    """What arrives in that time, or up to a prompt."""
    deadline_s = time.monotonic() + for_s
    heard = b""
    while (left_s := deadline_s - time.monotonic()) > 0 and len(heard) < READ_BYTES:
        heard += link.read(left_s).replace(b"\0", b"")
        if PROMPTED.search(heard):
            break
    return heard


def answers_as_elm(link: Link) -> bool:
    for greeting, timeout_s in GREETINGS_S.items():
        link.write(greeting)
        if PROMPTED.search(listen(link, timeout_s)):
            return True
    return False
