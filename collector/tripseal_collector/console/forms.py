"""Forms of bounded size and time, which only the console's own pages can send."""

import asyncio
import hmac
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import HTTPException, Request
from starlette.datastructures import FormData
from starlette.requests import ClientDisconnect
from starlette.types import Message

from tripseal_collector.access.sessions import form_key
from tripseal_collector.web.bodies import BODY_DEADLINE_S

MAX_FORM_BYTES = 64 * 1024
MAX_FIELDS = 500
MAX_FILES = 20
_FOREIGN = "This form is out of date, or came from another site. Go back, reload the page and send it again."


@asynccontextmanager
async def genuine_form(request: Request, secret: str, limit: int = MAX_FORM_BYTES) -> AsyncIterator[FormData]:
    if not secret or request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        raise HTTPException(403, _FOREIGN)
    form = await _read(request, limit)
    try:
        if not hmac.compare_digest(field(form, "csrf").encode(errors="replace"), form_key(secret).encode()):
            raise HTTPException(403, _FOREIGN)
        yield form
    finally:
        await form.close()


def field(form: FormData, name: str) -> str:
    value = form.get(name)
    return value.strip() if isinstance(value, str) else ""


async def _read(request: Request, limit: int) -> FormData:
    size = f"{limit // 2**20} MiB" if limit >= 2**20 else f"{limit // 1024} KiB"
    too_large = HTTPException(
        413, f"This form takes {size} at most. A larger table goes in with `tripseal import`."
    )
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    received = 0

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise too_large
        return message

    try:
        async with asyncio.timeout(BODY_DEADLINE_S):
            return await Request(request.scope, receive).form(max_files=MAX_FILES, max_fields=MAX_FIELDS)
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, "The form did not arrive whole. Go back and send it again.") from None
