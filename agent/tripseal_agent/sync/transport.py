"""One POST to the collector, with bad transport told apart from the collector's own refusal."""

import ssl
import time
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Self, TypeVar

import httpx

from tripseal_protocol.addresses import collector_url, is_loopback
from tripseal_protocol.codec import decode
from tripseal_protocol.errors import Refused, TripsealError
from tripseal_protocol.messages import Problem

from ..config import Config
from ..identity import SOFTWARE

T = TypeVar("T")
MAX_REPLY_BYTES = 2**20
_MAX_RETRY_AFTER_S = 6 * 3_600
_TIMEOUT = httpx.Timeout(60, connect=15)
_REPLY_DEADLINE_S = 180


class BadTransport(TripsealError):
    """Nothing is known about what the collector did, so the request is always tried again."""

    def __init__(self, message: str, status: int | None = None, retry_after_s: float = 0) -> None:
        super().__init__(message)
        self.status = status
        self.retry_after_s = retry_after_s


class Rejected(TripsealError):
    """The collector understood the request, and said no."""

    def __init__(self, reason: str, detail: str, counter: int | None = None) -> None:
        self.reason, self.detail, self.counter = printable(reason), printable(detail), counter
        super().__init__(f"the collector refused: {self.detail} ({self.reason})")


def printable(text: str) -> str:
    """A stranger's words, made safe for a terminal and a log."""
    return "".join(letter if letter.isprintable() else " " for letter in text[:300])


def checked_url(text: str, *, allow_http: bool) -> str:
    if (url := collector_url(text)) is None:
        raise TripsealError("the collector's URL must look like https://HOST[:PORT][/PATH]")
    if url.scheme == "http" and not allow_http and not is_loopback(url.host):
        raise TripsealError(
            f"plain HTTP to {url.host} would show the vehicle's positions to anyone on the way. Use "
            "https://, or opt in with `enroll --allow-http` (allow_http = true in agent.toml)"
        )
    return str(url).rstrip("/")


class Transport:
    """Lives for one round of requests, so that an idle agent holds no socket and no certificates."""

    def __init__(self, url: str, home: Path, config: Config) -> None:
        self._url = checked_url(url, allow_http=config.allow_http)
        secure = self._url.startswith("https:")
        self._client = httpx.Client(
            # Plain HTTP never uses the context, so it gets one that is cheap and trusts nobody.
            verify=_trust(home, config) if secure else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT),
            trust_env=secure and not is_loopback(httpx.URL(self._url).host),
            timeout=_TIMEOUT,
            headers={"User-Agent": SOFTWARE, "Accept-Encoding": "identity"},
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def post(self, path: str, body: bytes, reply: type[T], content_type: str = "application/json") -> T:
        headers = {"Content-Type": content_type}
        try:
            with self._client.stream("POST", self._url + path, content=body, headers=headers) as response:
                content = self._read(response)
        except (httpx.HTTPError, UnicodeError) as error:
            cause = printable(str(error)) or type(error).__name__
            certificate = "CERTIFICATE_VERIFY_FAILED" in cause
            remedy = "this device's date, and ca_file in agent.toml" if certificate else "the network"
            raise BadTransport(f"cannot reach {self._url}: {cause}. Check {remedy}") from None
        status = response.status_code
        if status == 429 or status >= 500:
            message = f"{self._url} is busy or down (HTTP {status}); try again later"
            raise BadTransport(message, status, _retry_after_s(response))
        try:
            if response.is_success:
                return decode(content, reply, "reply")
            if response.is_client_error:
                problem = decode(content, Problem, "reply")
                raise Rejected(problem.reason, problem.detail, problem.counter)
        except Refused:
            pass
        raise BadTransport(
            f"what answers at {self._url} is not a collector (HTTP {status}). Check the URL, and whether "
            "the network wants a login",
            status,
        )

    def _read(self, response: httpx.Response) -> bytes:
        content, deadline = bytearray(), time.monotonic() + _REPLY_DEADLINE_S
        for piece in response.iter_raw():
            content += piece
            if len(content) > MAX_REPLY_BYTES or time.monotonic() > deadline:
                raise BadTransport(f"the reply from {self._url} is too long or too slow for a collector's")
        return bytes(content)


def _trust(home: Path, config: Config) -> ssl.SSLContext:
    if config.ca_file is None:
        context = httpx.create_ssl_context()
        context.load_default_certs()
        return context
    path = home / config.ca_file
    try:
        return ssl.create_default_context(cafile=path)
    except (OSError, ValueError) as error:
        raise TripsealError(f"ca_file in agent.toml must name a PEM certificate; {path}: {error}") from None


def _retry_after_s(response: httpx.Response) -> float:
    text = response.headers.get("Retry-After", "").strip()
    try:
        if text.isdecimal():
            return min(int(text), _MAX_RETRY_AFTER_S)
        # Against the server's own date, since ours may be wrong.
        wait = parsedate_to_datetime(text) - parsedate_to_datetime(response.headers.get("Date", ""))
    except (ValueError, TypeError, OverflowError):
        return 0
    return min(max(wait.total_seconds(), 0), _MAX_RETRY_AFTER_S)
