"""Who the agent is: its enrolments, each with a key of its own and the collector that it pinned.

The last enrolment signs new reports. Earlier ones are kept so that what they signed can still be delivered.
None of this is in the database, so it outlives damage to that.
"""

from pathlib import Path

import msgspec

from tripseal_protocol.checkpoint import LogKey
from tripseal_protocol.codec import decode
from tripseal_protocol.durable import write_private
from tripseal_protocol.envelope import Envelope
from tripseal_protocol.errors import Refused, TripsealError
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.recording import Name
from tripseal_protocol.version import VERSION

SOFTWARE = f"tripseal-agent/{VERSION}"
_ENROLMENTS_FILE = "enrolments.json"


class Enrolment(msgspec.Struct, frozen=True):
    chain: str  # names the key's files, and its reports in the database
    device: Name
    url: str
    collector_key: str
    statement: Envelope | None = None  # the collector's, to remind it of this enrolment after a restore

    @property
    def log_key(self) -> LogKey:
        return LogKey.parse(self.collector_key)


def key_path(home: Path, chain: str) -> Path:
    return home / "keys" / f"{chain}.pem"


def create_key(home: Path, chain: str) -> SigningKey:
    key, path = SigningKey.generate(), key_path(home, chain)
    path.parent.mkdir(mode=0o700, exist_ok=True)
    write_private(path, key.to_pem())
    return key


def load_key(home: Path, chain: str) -> SigningKey:
    path = key_path(home, chain)
    try:
        return SigningKey.from_pem(path.read_bytes())
    except (FileNotFoundError, Refused):
        raise TripsealError(f"the key {path} is missing or damaged; enrol again with a new token") from None


def read_enrolments(home: Path) -> list[Enrolment]:
    """Oldest first, and none before the first `enroll`."""
    path = home / _ENROLMENTS_FILE
    try:
        return decode(path.read_bytes(), list[Enrolment], "list of enrolments")
    except FileNotFoundError:
        return []
    except Refused as error:
        raise TripsealError(
            f"{path} is {error.detail}. Restore it, or move it away and enrol again with a new token"
        ) from None


def write_enrolments(home: Path, enrolments: list[Enrolment]) -> None:
    write_private(home / _ENROLMENTS_FILE, msgspec.json.format(msgspec.json.encode(enrolments)) + b"\n")


def current_enrolment(home: Path) -> Enrolment:
    if enrolments := read_enrolments(home):
        return enrolments[-1]
    raise TripsealError(
        f"{home} is not an enrolled agent's folder. Name one with -C DIR, or get a token from the "
        "collector's operator and run `tripseal-agent -C DIR enroll URL TOKEN`"
    )
