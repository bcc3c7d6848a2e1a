"""One HTTP request to the local API: its limits, its credential, and errors as JSON."""

from collections.abc import Callable, Mapping
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import TYPE_CHECKING, NamedTuple

import msgspec

from tripseal_protocol.errors import Refused, TripsealError
from tripseal_protocol.messages import MAX_MESSAGE_BYTES, Problem
from tripseal_protocol.osmand import MAX_BODY_BYTES

from ..recorder.waiting import NotNow
from .access import TOKEN_FILE, from_a_web_page, is_token

if TYPE_CHECKING:
    from .server import LocalApi

OSMAND_PATH = "/v1/osmand"


class Request(NamedTuple):
    query: str
    body: bytes


class Route(NamedTuple):
    answer: Callable[[Request], object]  # None is an empty body
    max_bytes: int = MAX_MESSAGE_BYTES


Routes = Mapping[tuple[str, str], Route]  # by method and path
Reply = tuple[int, object]


class Handler(BaseHTTPRequestHandler):
    server: "LocalApi"
    timeout = 5

    def do_GET(self) -> None:
        status, reply = self._answer()
        body = b"" if reply is None else msgspec.json.encode(reply)
        self.send_response(status)
        if status == HTTPStatus.UNAUTHORIZED:
            self.send_header("WWW-Authenticate", "Bearer")
        if body:
            self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    do_POST = do_DELETE = do_GET

    def log_message(self, format: str, *args: object) -> None:
        """Nothing is logged: a request may hold a position, or the token."""

    def _answer(self) -> Reply:
        length = self.headers.get("Content-Length", "0")
        if not (length.isascii() and length.isdigit()) or "Transfer-Encoding" in self.headers:
            return HTTPStatus.LENGTH_REQUIRED, Problem("malformed", "send the body with a Content-Length")
        if len(length) > 9 or int(length) > MAX_BODY_BYTES:
            return _too_large(MAX_BODY_BYTES)
        body = self.rfile.read(int(length))
        if not self.server.has_arrived(self.connection) or len(body) < int(length):
            return HTTPStatus.REQUEST_TIMEOUT, Problem("malformed", "the request was cut short")
        path, _, query = self.path.partition("?")
        offered = self.headers.get("Authorization", "").partition(" ")[2].strip()
        if path.startswith(f"{OSMAND_PATH}/"):  # Traccar Client can be given a URL and nothing else
            path, offered = OSMAND_PATH, path.removeprefix(OSMAND_PATH).strip("/") or offered
        return self._denial(offered) or self._routed(path, Request(query, body))

    def _denial(self, offered: str) -> Reply | None:
        token = self.server.token
        if token and from_a_web_page(self.headers):
            return HTTPStatus.FORBIDDEN, Problem("forbidden", "web pages may not use this API")
        if token and not is_token(offered, token):
            remedy = f"send `Authorization: Bearer TOKEN`, with the token in the agent's {TOKEN_FILE}"
            return HTTPStatus.UNAUTHORIZED, Problem("bad_token", remedy)
        return None

    def _routed(self, path: str, request: Request) -> Reply:
        route = self.server.routes.get((self.command, path))
        if route is None:
            known = ", ".join(" ".join(each) for each in self.server.routes)
            return HTTPStatus.NOT_FOUND, Problem("not_found", f"the routes are {known}")
        if len(request.body) > route.max_bytes:
            return _too_large(route.max_bytes)
        try:
            return HTTPStatus.OK, route.answer(request)
        except Refused as error:
            return HTTPStatus.BAD_REQUEST, Problem(error.reason, error.detail)
        except NotNow as error:
            return HTTPStatus.CONFLICT, Problem("not_now", str(error))
        except TripsealError as error:
            return HTTPStatus.SERVICE_UNAVAILABLE, Problem("unavailable", str(error))


def _too_large(max_bytes: int) -> Reply:
    return 413, Problem("too_large", f"the body may hold at most {max_bytes} bytes")
