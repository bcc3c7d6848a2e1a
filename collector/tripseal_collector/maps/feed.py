"""The files of a GTFS feed, in a zip archive or a folder."""

import hashlib
import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from tripseal_collector.tables.delimited import DELIMITERS, delimited_grids
from tripseal_collector.tables.problems import escaped
from tripseal_collector.tables.text import detect_encoding, file_size, open_as
from tripseal_protocol.errors import TripsealError

REQUIRED = ("routes.txt", "trips.txt", "stop_times.txt", "stops.txt")
FILES = (*REQUIRED, "shapes.txt")
MAX_FEED_BYTES = 4 << 30
MAX_COMPRESSION = 200
ANY_COMPRESSION_BYTES = 16 << 20
MAX_ROWS_KEPT = 5_000_000
PROGRESS_EVERY_ROWS = 20_000
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError, OSError)


def is_feed(path: Path) -> bool:
    """A workbook is a zip archive too. One too damaged to tell goes by its name."""
    if path.is_dir():
        return any((path / name).exists() or any(path.glob(f"*/{name}")) for name in REQUIRED)
    file_size(path)
    try:
        with zipfile.ZipFile(path) as archive:
            return any(PurePosixPath(name).name in REQUIRED for name in archive.namelist())
    except ZIP_ERRORS:
        return path.suffix.lower() == ".zip"


def folder_sha256(folder: Path) -> str:
    """Of what `sha256sum` prints for the files that are read."""
    listing = ""
    for name, path in _in_folder(folder).items():
        with path.open("rb") as file:
            listing += f"{hashlib.file_digest(file, 'sha256').hexdigest()}  {name}\n"
    return hashlib.sha256(listing.encode()).hexdigest()


class Feed:
    def __init__(
        self,
        files: dict[str, Path],
        encoding: str | None,
        warn: Callable[[str], None],
        progress: Callable[[int], None],
    ) -> None:
        self.files, self.warn = files, warn
        self._encoding, self._progress = encoding, progress
        self._read = 0

    def rows(
        self,
        name: str,
        needed: tuple[str, ...],
        optional: tuple[str, ...] = (),
        wanted: Callable[[str], bool] = bool,
    ) -> Iterator[tuple[str, list[str]]]:
        """Where each row is, and its cells in the order asked for. `wanted` judges the first of them."""
        path = self.files[name]
        encoding = detect_encoding(path, self._encoding, warn=self.warn)
        with open_as(path, encoding) as file:  # a spreadsheet may have saved it with its own delimiter
            delimiter = max(DELIMITERS, key=file.readline(4096).count)
        (grid,) = delimited_grids(path, encoding, delimiter)
        lines = ((line, cells) for line, cells in grid.lines() if any(cells))
        header = [cell.strip().lower() for cell in next(lines, (0, []))[1]]
        if header and (missing := [column for column in needed if column not in header]):
            raise TripsealError(f"{name} lacks the column {', '.join(missing)}. Export the feed again.")
        indexes = [header.index(column) if column in header else -1 for column in (*needed, *optional)]
        kept = 0
        for line, cells in lines:
            self._read += 1
            if self._read % PROGRESS_EVERY_ROWS == 0:
                self._progress(self._read)
            picked = [cells[at].strip() if 0 <= at < len(cells) else "" for at in indexes]
            if wanted(picked[0]):
                if (kept := kept + 1) > MAX_ROWS_KEPT:
                    raise TripsealError(
                        f"{name} is over the limit of {MAX_ROWS_KEPT:,} rows. Choose fewer with --route."
                    )
                yield f"{name}, line {line}", picked


@contextmanager
def feed_files(path: Path) -> Iterator[dict[str, Path]]:
    if path.is_dir():
        yield _in_folder(path)
        return
    with tempfile.TemporaryDirectory() as scratch:
        try:
            files = _unpacked(path, Path(scratch))
        except ZIP_ERRORS as error:
            raise TripsealError(
                f"cannot be unpacked ({escaped(str(error))}). Download it again, or unpack it yourself."
            ) from None
        yield files


def _in_folder(folder: Path) -> dict[str, Path]:
    found = [path for name in FILES for path in (*folder.glob(name), *folder.glob(f"*/{name}"))]
    files = {name: Path(place) for name, place in _one_feed([path.as_posix() for path in found]).items()}
    _check_size(sum(map(file_size, files.values())))
    return files


def _unpacked(path: Path, scratch: Path) -> dict[str, Path]:
    """Under our own names, and never past the sizes that the archive declares, which zipfile enforces."""
    with zipfile.ZipFile(path) as archive:
        members = _one_feed(archive.namelist())
        size = sum(archive.getinfo(member).file_size for member in members.values())
        _check_size(size)
        if size > max(ANY_COMPRESSION_BYTES, MAX_COMPRESSION * file_size(path)):
            raise TripsealError(
                f"unpacks to over {MAX_COMPRESSION} times its size. If you trust it, unpack it yourself."
            )
        for name, member in members.items():
            with archive.open(member) as packed, (scratch / name).open("wb") as file:
                shutil.copyfileobj(packed, file)
    return {name: scratch / name for name in members}


def _one_feed(places: list[str]) -> dict[str, str]:
    found = [(name, place) for place in places if (name := PurePosixPath(place).name) in FILES]
    files = dict(found)
    if len(files) < len(found):
        raise TripsealError("there are several GTFS feeds here. Import the folder of each on its own.")
    if missing := [name for name in REQUIRED if name not in files]:
        raise TripsealError(f"the GTFS feed lacks {', '.join(missing)}. Download the whole feed.")
    return files


def _check_size(size: int) -> None:
    if size > MAX_FEED_BYTES:
        raise TripsealError(f"the feed is over the limit of {MAX_FEED_BYTES >> 30} GiB. Export fewer routes.")
