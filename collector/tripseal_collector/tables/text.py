"""Opens a file as text, whatever saved it. A code page is accepted only if the text is well formed in it."""

import codecs
import re
import stat
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TextIO

from tripseal_protocol.errors import TripsealError

CHUNK_BYTES = 1 << 20
SAMPLE_BYTES = 1 << 16
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (b"\x84\x31\x95\x33", "gb18030"),
)
LOCAL_CODE_PAGES = {"Asia/Bangkok": "cp874", "Asia/Shanghai": "gb18030", "Asia/Urumqi": "gb18030"}
FOREIGN = re.compile(r"[^\x00-\x7f]+")
WESTERN_RUN = re.compile(r"[À-ÖØ-öø-ÿŒœŠšŽžŸ\xa0¡¿°²³µ·ªº«»€£¥§©®±×½¼–—‘’“”„…•™´]{1,3}")
THAI_SYLLABLE = r"[เ-ไ]?[ก-ฮ](?:[ัิ-ฺ็][่-๎]?|[่-๎]{0,2}(?:าะ|[ะาำๅ])?)"
THAI_RUN = re.compile(rf"(?:{THAI_SYLLABLE}|[ๆฯ฿\xa0–—‘’“”…]|(?<![ก-๎])[๐-๙]+)++")


def file_size(path: Path) -> int:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise TripsealError(f"{path} is not a file. Name a file that is saved on disk.")
        path.open("rb").close()
    except OSError as error:
        raise TripsealError(f"Cannot read {path}: {error.strerror}. Check its name and rights.") from error
    return status.st_size


def open_text(path: Path, encoding: str | None = None) -> TextIO:
    """The whole file is known to decode. Line ends are left as they are; a byte-order mark is dropped."""
    return open_as(path, detect_encoding(path, encoding))


def open_as(path: Path, encoding: str) -> TextIO:
    """For an encoding that `detect_encoding` gave."""
    file = path.open(encoding=encoding, newline="")
    if file.read(1) != "\ufeff":
        file.seek(0)
    return file


def detect_encoding(
    path: Path, stated: str | None = None, zone_name: str = "", warn: Callable[[str], None] | None = None
) -> str:
    """A mark prevails over `stated`. The zone only chooses among code pages that fit equally well."""
    file_size(path)
    with path.open("rb") as file:
        head = file.read(4096)
    known = next((name for mark, name in MARKS if head.startswith(mark)), stated or _unmarked_utf16(head))
    line = _first_undecodable_line(path, known or "utf-8")
    if line is None:
        return known or "utf-8"
    if known:
        raise TripsealError(
            f"{path.name}, line {line}: this is not {known} text. Check --encoding, or save it as UTF-8."
        )
    sample = _foreign_sample(path)
    fitting = _fitting(path, sample, LOCAL_CODE_PAGES.get(zone_name))
    if len(fitting) != 1:
        raise TripsealError(
            f"{path.name}, line {line}: the text is not UTF-8, and its encoding cannot be told. "
            "Give --encoding, such as cp1252 (Western), gb18030 (Chinese) or cp874 (Thai)."
        )
    if warn:
        word = re.search(
            r"[A-Za-z]{0,12}[^\x00-\x7f]{1,12}[A-Za-z]{0,12}", sample.decode(fitting[0], "ignore")
        )
        warn(f"{path.name}: read as {fitting[0]}. If {word and word[0]!r} looks wrong, give --encoding.")
    return fitting[0]


def _fitting(path: Path, sample: bytes, local: str | None) -> list[str]:
    words = sample.split()
    if 2 * sum("\ufffd" not in word.decode(errors="replace") for word in words) >= len(words):
        return []  # UTF-8 with stray bytes, which any code page would garble
    fitting = [name for name, fits in CODE_PAGES.items() if _reads_well(path, sample, name, fits)]
    if local and (local in fitting or not (fitting or _first_undecodable_line(path, local))):
        return [local]
    return fitting


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) // 4 or min(even, odd) > len(head) // 16:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(partial(file.read, CHUNK_BYTES), b"")


def _first_undecodable_line(path: Path, encoding: str) -> int | None:
    try:
        path.open(encoding=encoding).close()  # unlike a look-up, this refuses codecs such as zlib
    except (LookupError, ValueError):
        raise TripsealError(f"--encoding {encoding!r} is unknown. Try utf-8, cp1252 or gb18030.") from None
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        for chunk in _chunks(path):
            line += decoder.decode(chunk).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object.count(b"\n", 0, error.start)
    except UnicodeError:
        return line
    return None


def _foreign_sample(path: Path) -> bytes:
    """The words that hold bytes beyond ASCII."""
    sample = bytearray()
    for chunk in _chunks(path):
        if not chunk.isascii():
            words = dict.fromkeys(re.split(rb"[\s,;]", chunk))
            sample += b" ".join(word for word in words if not word.isascii()) + b" "
        if len(sample) > SAMPLE_BYTES:
            break
    return bytes(sample[:SAMPLE_BYTES])


def _reads_well(path: Path, sample: bytes, encoding: str, fits: Callable[[str, int], bool]) -> bool:
    text = sample.decode(encoding, "replace")
    verdicts = [
        fits(run[0], sum(text[at : at + 1].isalpha() for at in (run.start() - 1, run.end())))
        for run in FOREIGN.finditer(text)
    ]
    return sum(verdicts) >= 0.85 * len(verdicts) and _first_undecodable_line(path, encoding) is None


def _western(run: str, latin_neighbours: int) -> bool:
    if not WESTERN_RUN.fullmatch(run):
        return False
    in_a_word = latin_neighbours == 2 or (latin_neighbours == 1 and run[1:] == run[1:].lower())
    return in_a_word or len(run.strip("\xa0")) <= 1


def _chinese(run: str, latin_neighbours: int) -> bool:
    # GB 2312 puts the common characters first. Cyrillic and Thai bytes often land among the rare ones.
    everyday = sum(row <= 0xD7 for row in run.encode("gb2312", "ignore")[::2])
    return everyday >= 0.66 * len(run) and (len(run) > 1 or latin_neighbours < 2)


def _thai(run: str, latin_neighbours: int) -> bool:
    return bool(THAI_RUN.fullmatch(run)) and (len(run) > 2 or latin_neighbours == 0)


def _korean(run: str, latin_neighbours: int) -> bool:
    """Korean always passes for Chinese, so it is here to raise the doubt."""
    return latin_neighbours < 2 and all(
        "가" <= letter <= "힣" and len(letter.encode("euc_kr")) == 2 for letter in run
    )


CODE_PAGES = {"cp1252": _western, "gb18030": _chinese, "cp874": _thai, "cp949": _korean}
