"""Register a new key with a collector, and pin the collector's.

A key is named after its token and saved before the request, so the same command can be run again when a reply
is lost. Earlier keys and their reports are kept, and still go to the collector that they were made for.
"""

import logging
import re
from pathlib import Path

import msgspec

from tripseal_protocol.checkpoint import LogKey
from tripseal_protocol.codec import digest
from tripseal_protocol.envelope import encode_envelope, sign, verified_payload
from tripseal_protocol.errors import Refused, TripsealError
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.messages import (
    ENROL_PATH,
    ENROL_TYPE,
    STATEMENT_TYPE,
    EnrolReply,
    EnrolRequest,
    token_names,
)

from ..config import ensure_config, load_config
from ..identity import SOFTWARE, Enrolment, create_key, key_path, load_key, read_enrolments, write_enrolments
from ..locks import run_lock
from ..store import DiskFull, Store
from ..store.chain import start_chain
from .transport import BadTransport, Rejected, Transport, checked_url

log = logging.getLogger(__name__)


def enrol(home: Path, url: str, token: str, *, allow_http: bool = False) -> Enrolment:
    token = token.strip().lower()
    if not re.fullmatch(r"[0-9a-f]{32}\.[0-9a-f]{32}", token):
        raise TripsealError("that is not a whole token; copy the line that `tripseal invite` printed")
    config = load_config(home)
    config = msgspec.structs.replace(config, allow_http=allow_http or config.allow_http)
    url = checked_url(url, allow_http=config.allow_http)
    chain = digest(token.encode())[:16]
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    with run_lock(home), Transport(url, home, config) as transport:
        earlier = read_enrolments(home)
        if any(enrolment.chain == chain for enrolment in earlier[:-1]):
            raise TripsealError("that token's key has since been replaced; ask the operator for a new token")
        ensure_config(home, allow_http=allow_http)
        if earlier and earlier[-1].chain == chain:
            load_key(home, chain)  # if the key is lost, so is its token: no second key may share the chain
        if earlier:
            _seal_under_old_key(home)
        reply = _register(transport, home, chain, token)
        enrolment = Enrolment(chain, reply.device, url, reply.collector_key, reply.statement)
        # If the collector has moved, what earlier keys signed follows it.
        kept = [
            msgspec.structs.replace(old, url=url) if old.collector_key == reply.collector_key else old
            for old in earlier
            if old.chain != chain
        ]
        write_enrolments(home, [*kept, enrolment])
    return enrolment


def has_unfinished_enrolment(home: Path) -> bool:
    """Whether a key awaits its reply. If the collector did register it, it has retired the current one."""
    return any(key_path(home, "").parent.glob("*.unanswered"))


def _seal_under_old_key(home: Path) -> None:
    """A trip left open by a power cut belongs to whoever was enrolled when it was driven."""
    with Store(home) as store:
        try:
            store.seal("power_lost")
        except DiskFull:
            raise
        except TripsealError as error:
            log.warning("Any open trip will be signed by the new key, because %s", error)


def _register(transport: Transport, home: Path, chain: str, token: str) -> EnrolReply:
    path = key_path(home, chain)
    unanswered = path.with_suffix(".unanswered")
    fresh = not path.exists()
    if fresh:
        start_chain(home, chain)
        unanswered.touch(mode=0o600)
    key = create_key(home, chain) if fresh else load_key(home, chain)
    try:
        reply = _request(transport, key, token)
    except BadTransport as error:
        raise TripsealError(f"{error}. Then enrol again with the same token, before driving") from None
    except Rejected as error:
        for leftover in path.parent.glob(f"{chain}.*") if fresh else [unanswered]:
            leftover.unlink(missing_ok=True)
        raise TripsealError(f"{error}. Check the URL, or ask the operator for a new token") from None
    for marker in path.parent.glob("*.unanswered"):
        marker.unlink()
    return reply


def _request(transport: Transport, key: SigningKey, token: str) -> EnrolReply:
    request = msgspec.json.encode(EnrolRequest(token, key.public.der, SOFTWARE))
    reply = transport.post(ENROL_PATH, encode_envelope(sign(key, ENROL_TYPE, request)), EnrolReply)
    log_key = LogKey.parse(reply.collector_key)
    if not token_names(token, log_key):
        raise TripsealError("the collector that answered is not the one that made the token; check the URL")
    if not re.fullmatch(r"[^\x00-\x1f\x7f-\x9f]{1,128}", reply.device):
        raise BadTransport("the reply names no valid device. Check the URL")
    if reply.statement:
        try:
            verified_payload(reply.statement, log_key.public, STATEMENT_TYPE)
        except Refused:
            raise BadTransport(
                "the reply's statement is not signed by the collector. Check the URL"
            ) from None
    return reply
