"""From a bundle's files to its manifest and its log's entries."""

from collections.abc import Iterator

from tripseal_collector.log.contents import MAX_CONTENT_BYTES
from tripseal_collector.log.replay import Unsound
from tripseal_protocol.batch import inflate
from tripseal_protocol.checkpoint import LogKey
from tripseal_protocol.codec import decode
from tripseal_protocol.envelope import decode_envelope, verified_payload
from tripseal_protocol.errors import Refused, TripsealError

from . import layout
from .archive import Archive

MAX_LEAF_BYTES = 4096
# A real leaf holds a 32-byte digest, which no zip can shrink.
MIN_ZIPPED_LEAF_BYTES = 16


def signed_manifest(archive: Archive, pinned: LogKey | None) -> tuple[layout.Manifest, LogKey]:
    """Once this returns, every file is as the holder of that key wrote it."""
    try:
        envelope = decode_envelope(archive.read(layout.MANIFEST))
        signer = decode(envelope.payload, layout.Signer, "manifest")
        key = LogKey.parse(signer.collector_key)
        payload = verified_payload(envelope, key.public, layout.MANIFEST_TYPE)
        if not 1 <= signer.version <= layout.BUNDLE_VERSION:
            raise TripsealError(
                f"This is a bundle of version {signer.version}. Upgrade Tripseal to check it."
            )
        manifest = decode(payload, layout.Manifest, "manifest")
    except Refused as refusal:
        raise Unsound(f"{layout.MANIFEST} is unsound: {refusal.detail}.") from None
    if pinned and key != pinned:
        raise Unsound(f"It is signed by {key}, and not by the key given with --key.")
    if strays := archive.names - manifest.files.keys() - {layout.MANIFEST}:
        raise Unsound(f"{min(strays)} is not in the manifest: it was added after signing.")
    for name, expected in manifest.files.items():
        if archive.sha256(name) != expected:
            raise Unsound(f"{name} has been changed: its digest is not the manifest's.")
    return manifest, key


def log_entries(archive: Archive, manifest: layout.Manifest) -> Iterator[tuple[bytes, bytes | None]]:
    """Each leaf, with its content if the bundle holds that."""
    contents = _contents(archive, manifest)
    held = next(contents, None)
    for position, line in enumerate(archive.lines(layout.LEAVES, MAX_LEAF_BYTES)):
        if position > archive.size // MIN_ZIPPED_LEAF_BYTES:
            raise Unsound(f"{layout.LEAVES} has more leaves than a real log of this size could.")
        if held and held[0] == position:
            yield line.removesuffix(b"\n"), held[1]
            held = next(contents, None)
        else:
            yield line.removesuffix(b"\n"), None
    if held:
        raise Unsound(f"Entry {held[0]} of the evidence has no leaf in {layout.LEAVES}, or is out of order.")


def _contents(archive: Archive, manifest: layout.Manifest) -> Iterator[tuple[int, bytes]]:
    for name, positions in manifest.evidence.items():
        rest = memoryview(archive.read(name))
        for position in positions:
            try:
                content, length = inflate(rest, MAX_CONTENT_BYTES)
            except Refused as refusal:
                raise Unsound(f"{name} lacks a whole log entry {position}: {refusal.detail}.") from None
            archive.spend(len(content), name)
            yield position, bytes(rest[:length])
            rest = rest[length:]
        if rest:
            raise Unsound(f"{name} holds more than the manifest lists.")
