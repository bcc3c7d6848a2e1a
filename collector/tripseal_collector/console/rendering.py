"""Templates, and the filters that they share."""

from datetime import UTC, datetime, tzinfo
from urllib.parse import quote, urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from markupsafe import Markup, escape

from tripseal_collector.access.sessions import form_key
from tripseal_collector.times import duration, now_ms
from tripseal_protocol.version import VERSION

from .assets import SCRIPT, STYLE
from .guard import SESSION_COOKIE, cookie

UNKNOWN = "–"


def page(request: Request, template: str, /, status_code: int = 200, **context: object) -> HTMLResponse:
    shell = {
        "request": request,
        "banner": request.app.state.collector.config.settings.banner,
        "config_fault": request.app.state.collector.config_fault,
        "grant": getattr(request.state, "grant", None),
        "csrf": form_key(cookie(request, SESSION_COOKIE)),
    }
    text = TEMPLATES.get_template(template).render(shell | context)
    return HTMLResponse(text.encode(errors="replace"), status_code)


def url(path: str, /, **query: object) -> str:
    """Names go in the query, where `/` and `..` mean nothing. None and "" are left out."""
    given = {key: value for key, value in query.items() if value is not None and value != ""}
    return f"{path}?{urlencode(given, quote_via=quote)}" if given else path


@pass_context
def here(context: Context, /, **changes: object) -> str:
    """This page's address, with some of its query changed."""
    request: Request = context["request"]
    return url(request.url.path, **{**request.query_params, **changes})


def figure(value: float | None, places: int = 0) -> str:
    return UNKNOWN if value is None else f"{value:z,.{places}f}"


def when(time_ms: float | None, zone: tzinfo = UTC) -> str:
    if time_ms is None:
        return UNKNOWN
    return datetime.fromtimestamp(time_ms / 1000, zone).strftime("%Y-%m-%d %H:%M %Z")


def ago(time_ms: float | None) -> str:
    if time_ms is None:
        return "never"
    words = duration((now_ms() - time_ms) / 1000)
    return Markup('<span title="{}">{} ago</span>').format(when(time_ms), words)


def prose(text: str) -> Markup:
    """A message of ours, whose commands are between backticks."""
    parts = text.split("`")
    if len(parts) % 2 == 0:
        return escape(text)
    code = Markup("<code>{}</code>")
    return Markup().join(code.format(part) if index % 2 else part for index, part in enumerate(parts))


TEMPLATES = Environment(
    loader=PackageLoader("tripseal_collector.console"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
TEMPLATES.globals.update(url=url, here=here, STYLE=STYLE, SCRIPT=SCRIPT, VERSION=VERSION)
TEMPLATES.filters.update(figure=figure, when=when, ago=ago, duration=duration, prose=prose)
