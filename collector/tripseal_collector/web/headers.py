"""Headers that every reply carries, unless it has set its own."""

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tripseal_collector.console.assets import CONTENT_POLICY

# An agent may pay for each byte, so what a browser would not render gets the short list.
FOR_ALL = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
}
FOR_PAGES = FOR_ALL | {
    "Content-Security-Policy": CONTENT_POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
}
KEEP_TO_TLS = {"Strict-Transport-Security": "max-age=31536000"}


def with_headers(app: ASGIApp) -> ASGIApp:
    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                wanted = FOR_ALL
                if headers.get("content-type", "").startswith("text/html"):
                    wanted = FOR_PAGES | (KEEP_TO_TLS if scope["scheme"] == "https" else {})
                for name, value in wanted.items():
                    headers.setdefault(name, value)
            await send(message)

        await app(scope, receive, send_guarded)

    return guarded
