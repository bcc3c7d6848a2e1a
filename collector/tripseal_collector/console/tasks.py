"""The page of the operator's tasks, and the first of them: inviting a device."""

import ipaddress
import shlex
from urllib.parse import urlsplit

import segno
from fastapi import APIRouter, Request, Response
from markupsafe import Markup

from tripseal_collector.access.tokens import Role
from tripseal_collector.config.projects import find_methodology
from tripseal_collector.fleet.enrolment import INVITATION_HOURS, checked_name, invite
from tripseal_collector.fleet.standing import Standing, outlines
from tripseal_collector.home import Collector
from tripseal_collector.phones.invitation import OSMAND_PATH, invite_phone
from tripseal_collector.storage.database import Unavailable
from tripseal_protocol.errors import TripsealError

from .forms import field
from .guard import signed_in
from .rendering import page
from .upload_shelf import MAX_UPLOAD_BYTES

MAX_ADDRESS_LENGTH = 300


def task_routes(collector: Collector) -> APIRouter:
    router = APIRouter(include_in_schema=False, dependencies=[signed_in(Role.OPERATOR)])

    @router.get("/tasks")
    def tasks(request: Request) -> Response:
        return tasks_page(request)

    @router.post("/tasks/invite")
    def invite_device(request: Request) -> Response:
        given = {
            name: field(request.state.form, name)
            for name in ("device", "member", "vehicle", "address", "traccar")
        }
        try:
            name, address = checked_name(given["device"], "device"), _checked_address(given["address"])
            token = (invite_phone if given["traccar"] else invite)(
                collector, name, given["member"] or None, given["vehicle"] or None
            )
        except Unavailable:
            raise
        except TripsealError as error:
            return tasks_page(request, 422, {"invite": str(error)}, given)
        local = _is_local(address)
        plain = address.startswith("http:") and not local
        if given["traccar"]:
            text = f"{address}{OSMAND_PATH}/{token}"
        else:
            text = shlex.join(["tripseal-agent", "enroll", address, token, *["--allow-http"] * plain])
        shown = {
            "command": text,
            "qr": _qr_code(text),
            "local": local,
            "plain": plain,
            "phone": given["traccar"],
        }
        own = standing(collector, name)
        return page(request, "invited.html", 200, own=own, days=INVITATION_HOURS // 24, **shown)

    return router


def standing(collector: Collector, name: str) -> Standing | None:
    with collector.database.reading() as connection:
        return next(iter(outlines(connection, name)), None)


def tasks_page(
    request: Request,
    status: int = 200,
    errors: dict[str, str] | None = None,
    given: dict[str, str] | None = None,
) -> Response:
    """`errors` are by form, and `given` is what was typed into it."""
    projects = request.app.state.reports.projects()
    tables = {table.name for own in projects.values() for table in find_methodology(own.methodology).tables}
    return page(
        request,
        "tasks.html",
        status,
        errors=errors or {},
        given={"address": str(request.base_url).rstrip("/")} | (given or {}),
        projects=list(projects),
        tables=sorted(tables),
        most_mib=MAX_UPLOAD_BYTES // 2**20,
    )


def _checked_address(text: str) -> str:
    try:
        parts = urlsplit(text)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound or not text.isprintable() or " " in text or len(text) > MAX_ADDRESS_LENGTH:
        raise TripsealError(
            "Give the collector's address as the device sees it: https://collector.example.org"
        )
    return parts.geturl().rstrip("/")


def _is_local(address: str) -> bool:
    host = urlsplit(address).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _qr_code(text: str) -> Markup:
    """Dark on white in either theme, as cameras expect."""
    code = segno.make_qr(text, error="m")
    return Markup(code.svg_inline(light="#fff", omitsize=True, svgclass="qr", lineclass=None))
