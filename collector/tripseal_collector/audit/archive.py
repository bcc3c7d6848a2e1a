"""Reading a stranger's zip within bounds. Nothing in it is ever written out under its own name."""

import hashlib
import io
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from tripseal_collector.log.replay import Unsound
from tripseal_protocol.errors import TripsealError

from .layout import MANIFEST

DEFAULT_MAX_GB = 20
MAX_FILES = 100_000
MAX_INDEX_BYTES = 32 * 2**20
MAX_WHOLE_FILE_BYTES = 128 * 2**20
MAX_LINE_BYTES = 2**20
# Tables and tracks compress up to about 30 times; this leaves room and still stops a bomb.
MAX_EXPANSION = 200
SPARE_INFLATED_BYTES = 32 * 2**20
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, OverflowError, ValueError)


class _BoundedReads(io.FileIO):
    """zipfile reads an archive's whole index in one call, however large the archive says that it is."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and size > MAX_INDEX_BYTES:
            raise zipfile.BadZipFile("its index is too large")
        return super().read(size)


def _path(info: zipfile.ZipInfo) -> str:
    return info.filename.replace("\\", "/").removeprefix("./")


def _is_packing(path: str) -> bool:
    """What ordinary tools add when a bundle is unpacked and zipped again."""
    name = path.rpartition("/")[2]
    return name in ("", ".DS_Store") or (path.startswith("__MACOSX/") and name.startswith("._"))


class Archive:
    def __init__(self, archive: zipfile.ZipFile, size: int, max_bytes: int) -> None:
        self._archive = archive
        self.size = size
        self._room = min(max_bytes * 10, size * MAX_EXPANSION + SPARE_INFLATED_BYTES)
        infos = [info for info in archive.infolist() if not _is_packing(_path(info))]
        if len(infos) > MAX_FILES:
            raise Unsound(f"It has over {MAX_FILES:,} files, which no bundle has.")
        paths = list(map(_path, infos))
        folder = next((path.removesuffix(MANIFEST) for path in paths if path.endswith(f"/{MANIFEST}")), "")
        if all(path.startswith(folder) for path in paths):
            paths = [path.removeprefix(folder) for path in paths]
        self._infos = dict(zip(paths, infos, strict=True))
        self.names = self._infos.keys()
        if twice := [name for name, count in Counter(paths).items() if count > 1]:
            raise Unsound(f"{twice[0]} is in the bundle twice.")
        for info in infos:
            if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or info.flag_bits & 1:
                raise Unsound(f"{info.filename} is encrypted, or compressed otherwise than by deflate.")
            self.spend(info.file_size, info.filename)

    def spend(self, inflated_bytes: int, name: str) -> None:
        self._room -= inflated_bytes
        if self._room < 0:
            raise Unsound(
                f"With {name}, it inflates to over {MAX_EXPANSION} times its size, or 10 times --max-gb."
            )

    def sha256(self, name: str) -> str:
        found = hashlib.sha256()
        with self._open(name) as file:
            while chunk := file.read(2**20):
                found.update(chunk)
        return found.hexdigest()

    def read(self, name: str) -> bytes:
        with self._open(name) as file:
            if self._infos[name].file_size > MAX_WHOLE_FILE_BYTES:
                raise Unsound(f"{name} is over the limit of {MAX_WHOLE_FILE_BYTES // 2**20} MiB.")
            return b"".join(iter(lambda: file.read(2**20), b""))

    def lines(self, name: str, max_bytes: int = MAX_LINE_BYTES) -> Iterator[bytes]:
        with self._open(name) as file:
            while line := file.readline(max_bytes + 1):
                if len(line) > max_bytes:
                    raise Unsound(f"{name} has a line of over {max_bytes:,} bytes.")
                yield line

    @contextmanager
    def _open(self, name: str) -> Iterator[IO[bytes]]:
        if name not in self.names:
            raise Unsound(f"{name} is missing.")
        try:
            with self._archive.open(self._infos[name]) as file:
                yield file
        except _DAMAGE as error:
            raise Unsound(f"{name} is damaged: {error}.") from None


@contextmanager
def open_archive(path: Path, max_gb: float = DEFAULT_MAX_GB) -> Iterator[Archive]:
    size, max_bytes = path.stat().st_size, round(max_gb * 1e9)
    if not path.is_file():
        raise TripsealError(f"{path} is not a file. Give the bundle's .zip as it was made.")
    if size > max_bytes:
        raise TripsealError(f"{path} is over {max_gb:g} GB. If that is as it should be, raise --max-gb.")
    with _BoundedReads(path) as file:
        try:
            archive = zipfile.ZipFile(file)
        except _DAMAGE as error:
            raise Unsound(f"It is not a whole zip file ({error}). Ask for it again.") from None
        with archive:
            yield Archive(archive, size, max_bytes)
