"""Asking a collector elsewhere for its fleet's status."""

import codecs
import os
import re
import ssl
from pathlib import Path

import httpx

from tripseal_collector.fleet.status import FleetStatus
from tripseal_protocol.addresses import collector_url, is_loopback
from tripseal_protocol.codec import decode
from tripseal_protocol.errors import Refused, TripsealError
from tripseal_protocol.messages import Problem

TOKEN_VARIABLE = "TRIPSEAL_TOKEN"
MAX_DEVICES = 100_000
MAX_REPLY_BYTES = 256 * 2**20
MAX_TOKEN_FILE_BYTES = 4096
TIMEOUT_S = 60


def remote_status(url: str, token_file: Path | None, ca_file: Path | None, allow_http: bool) -> FleetStatus:
    base = _checked_url(url, allow_http)
    headers = {"Authorization": f"Bearer {_token(token_file)}", "Accept-Encoding": "identity"}
    # A proxy named by the environment would see a plain request's token.
    by_proxy = base.scheme == "https" and not is_loopback(base.host)
    address = f"{str(base).rstrip('/')}/v1/devices?limit={MAX_DEVICES}"
    try:
        with (
            httpx.Client(verify=_trust(ca_file), trust_env=by_proxy, timeout=TIMEOUT_S) as client,
            client.stream("GET", address, headers=headers) as reply,
        ):
            content = bytearray()
            for piece in reply.iter_raw():
                content += piece
                if len(content) > MAX_REPLY_BYTES:
                    raise TripsealError(
                        f"The reply from {base} is too long for a collector's. Check the URL."
                    )
    except (httpx.HTTPError, UnicodeError) as error:
        cause = (str(error) or type(error).__name__).rstrip(".")
        remedy = "Check the URL and the network, and that `tripseal serve` is running."
        if "CERTIFICATE_VERIFY_FAILED" in cause:
            remedy = "Check the host's name and today's date. For a private authority, give --ca-file."
        raise TripsealError(f"Cannot reach {base}: {cause}. {remedy}") from None
    return _read(base, reply.status_code, bytes(content))


def _read(base: httpx.URL, status: int, content: bytes) -> FleetStatus:
    try:
        if status == 200:
            return decode(content, FleetStatus, "status")
        problem = decode(content, Problem, "reply")
    except Refused:
        if status >= 500:
            raise TripsealError(f"{base} is busy or down (HTTP {status}). Try again later.") from None
    else:
        if status != 404:
            raise TripsealError(f"{base} refused: {problem.detail[:300]} ({problem.reason[:40]}).")
    raise TripsealError(
        f"What answers at {base} is not a collector of this version (HTTP {status}). Give the address "
        "that agents enrol with. A redirect is not followed."
    )


def _checked_url(text: str, allow_http: bool) -> httpx.URL:
    if (url := collector_url(text)) is None:
        raise TripsealError("--url must look like https://HOST[:PORT][/PATH].")
    if url.scheme == "http" and not (allow_http or is_loopback(url.host)):
        raise TripsealError(
            f"Plain HTTP to {url.host} would show the token to anyone on the way. Use https://, or give "
            "--allow-http on a network that you trust."
        )
    return url


def _token(file: Path | None) -> str:
    remedy = "On the collector, `tripseal token create NAME --role read-only` prints one."
    if file is None:
        if not (text := os.environ.get(TOKEN_VARIABLE, "")):
            raise TripsealError(f"--url needs a token, in {TOKEN_VARIABLE} or --token-file. {remedy}")
    else:
        with file.open("rb") as opened:
            data = opened.read(MAX_TOKEN_FILE_BYTES)
        utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if utf16 else "utf-8-sig", errors="replace")
    if not re.fullmatch(r"[!-~]{1,200}", text := text.strip()):
        raise TripsealError(f"{file or TOKEN_VARIABLE} must hold a token and nothing else. {remedy}")
    return text


def _trust(ca_file: Path | None) -> ssl.SSLContext:
    if ca_file is None:
        context = httpx.create_ssl_context()
        context.load_default_certs()
        return context
    try:
        return ssl.create_default_context(cafile=ca_file)
    except (OSError, ValueError) as error:
        raise TripsealError(f"--ca-file must name a PEM certificate; {ca_file}: {error}.") from None
