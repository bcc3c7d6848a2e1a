"""Where a collector can be asked."""

import ipaddress

import httpx


def collector_url(text: str) -> httpx.URL | None:
    """None unless it looks like http[s]://HOST[:PORT][/PATH]."""
    try:
        url = httpx.URL(text.strip())
        usable = url.scheme in ("http", "https") and url.host and 0 < (url.port or 1) < 2**16
    except (httpx.InvalidURL, UnicodeError):
        return None
    return url if usable and not (url.userinfo or url.query or url.fragment) else None


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
