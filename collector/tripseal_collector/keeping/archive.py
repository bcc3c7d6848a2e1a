"""A backup's file: a ZIP of the folder's three files and a label.

Nothing in it is compressed, as the log already is. So it cannot unpack to more than its own size. Only the
names known here are ever used as paths.
"""

import io
import os
import shutil
import struct
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO

import msgspec

from tripseal_collector.config.file import MAX_CONFIG_BYTES
from tripseal_collector.home import CONFIG_FILE, DATABASE_FILE, KEY_FILE
from tripseal_protocol.codec import decode
from tripseal_protocol.errors import Refused, TripsealError
from tripseal_protocol.recording import TimeMs

VERSION = 1
LABEL = "backup.json"
FILES = (CONFIG_FILE, KEY_FILE, DATABASE_FILE)
_MAX_READ_BYTES = 2**20


class BadBackup(TripsealError):
    """The message says what is wrong with the file."""


class Label(msgspec.Struct, frozen=True):
    version: int
    made_ms: TimeMs


class _Bounded(io.FileIO):
    """zipfile reads a directory whole, however long it claims to be."""

    def read(self, size: int | None = -1) -> bytes:
        if size and size > _MAX_READ_BYTES:
            raise zipfile.BadZipFile("its directory is too long")
        return super().read(size)


def pack(file: BinaryIO, sources: Mapping[str, Path], made_ms: int) -> None:
    with zipfile.ZipFile(file, "w", strict_timestamps=False) as archive:
        archive.writestr(LABEL, msgspec.json.encode(Label(VERSION, made_ms)))
        for name in FILES:
            archive.write(sources[name], name)
    file.flush()
    os.fsync(file.fileno())


def unpack(path: Path, folder: Path) -> Label:
    """Into an empty folder. Each file's checksum is checked as it is read."""
    with _Bounded(path) as file:
        try:
            with zipfile.ZipFile(file) as archive:
                label = _label(archive, path.stat().st_size)
                for name in FILES:
                    (folder / name).touch(mode=0o600)
                    with archive.open(name) as source, (folder / name).open("wb") as target:
                        shutil.copyfileobj(source, target)
                        target.flush()
                        os.fsync(target.fileno())
        except (zipfile.BadZipFile, EOFError, RuntimeError, ValueError, struct.error, Refused) as error:
            raise BadBackup(f"It is damaged, cut short, or not a backup: {str(error)[:200]}.") from None
    return label


def _label(archive: zipfile.ZipFile, size_bytes: int) -> Label:
    if sorted(archive.namelist()) != sorted((LABEL, *FILES)):
        raise BadBackup(f"It is not a backup, which holds {', '.join(FILES)} and {LABEL}, and nothing else.")
    for member in archive.infolist():
        limit = size_bytes if member.filename == DATABASE_FILE else MAX_CONFIG_BYTES
        in_file = 0 <= member.header_offset < size_bytes
        if member.compress_type != zipfile.ZIP_STORED or member.file_size > limit or not in_file:
            raise BadBackup(f"Its {member.filename} is not as `tripseal backup` writes it.")
    with archive.open(LABEL) as file:
        label = decode(file.read(_MAX_READ_BYTES), Label, LABEL)
    if label.version > VERSION:
        raise BadBackup(f"It is a backup of version {label.version}. Upgrade Tripseal to read it.")
    return label
