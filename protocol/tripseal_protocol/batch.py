"""A batch is gzip members end to end, one envelope in each.

So a report is compressed once, when it is sealed, and those bytes are queued, sent and stored as they are.
"""

import gzip
import zlib
from collections.abc import Iterator

from .envelope import Envelope, decode_envelope, encode_envelope
from .errors import Refusal, Refused

MAX_BATCH_BYTES = 2 * 2**20
MAX_BATCH_REPORTS = 100
MAX_ENVELOPE_BYTES = 4 * 2**20
MAX_INFLATED_BYTES = 32 * 2**20
_GZIP_WINDOW = 31
_PIECE_BYTES = 2**16


def pack(envelope: Envelope) -> bytes:
    return gzip.compress(encode_envelope(envelope), mtime=0)


def unpack(member: bytes) -> Envelope:
    return decode_envelope(inflate(member, MAX_ENVELOPE_BYTES)[0])


def inflate(data: bytes | memoryview, limit: int) -> tuple[bytes, int]:
    """The content of the first gzip member, and that member's length. Stops as soon as `limit` is passed."""
    inflater = zlib.decompressobj(_GZIP_WINDOW)
    parts, room = [], limit + 1
    # In pieces, since zlib copies whatever it is given beyond the member's end.
    for start in range(0, len(data), _PIECE_BYTES):
        piece = data[start : start + _PIECE_BYTES]
        try:
            parts.append(inflater.decompress(piece, room))
        except zlib.error:
            raise Refused(Refusal.MALFORMED, "the data is not gzip, or is damaged") from None
        if (room := room - len(parts[-1])) == 0:
            raise Refused(Refusal.OVER_COMPRESSED, f"the data inflates to more than {limit} bytes")
        if inflater.eof:
            return b"".join(parts), start + len(piece) - len(inflater.unused_data)
    raise Refused(Refusal.MALFORMED, "the gzip data is cut short")


def split(batch: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each member as it was sent, and inflated."""
    if len(batch) > MAX_BATCH_BYTES:
        raise Refused(Refusal.TOO_LARGE, f"a batch holds {MAX_BATCH_BYTES} bytes at most")
    rest, room = memoryview(batch), MAX_INFLATED_BYTES
    for _ in range(MAX_BATCH_REPORTS):
        content, length = inflate(rest, min(room, MAX_ENVELOPE_BYTES))
        yield bytes(rest[:length]), content
        rest, room = rest[length:], room - len(content)
        if not rest:
            return
    raise Refused(Refusal.TOO_LARGE, f"a batch holds {MAX_BATCH_REPORTS} reports at most")
