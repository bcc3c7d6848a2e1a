"""People who have logged in to a running collector, over plain HTTP or in a browser."""

import re
import secrets
from contextlib import contextmanager

import httpx

from tripseal_collector.access.tokens import Role, create_token

DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 390, "height": 800}


def new_token(collector, role="operator"):
    return create_token(collector.home.database, f"ada-{secrets.token_hex(2)}", Role(role))


def hidden(reply, name="csrf"):
    return re.search(rf'name="{name}" value="([^"]*)"', reply.text)[1]


def log_in(client, token, **fields):
    return client.post("/login", data={"csrf": hidden(client.get("/login")), "token": token, **fields})


@contextmanager
def logged_in_client(collector, role="operator"):
    """An httpx client. Its `csrf` is what each form must carry."""
    with httpx.Client(base_url=collector.url, timeout=120, trust_env=False) as client:
        assert log_in(client, new_token(collector, role)).status_code == 303
        client.csrf = hidden(client.get("/no-such-page"))
        yield client


@contextmanager
def logged_in_page(browser, collector, role="operator", viewport=DESKTOP, **options):
    """A Playwright page. On leaving, fails if a script broke, a dialog opened, the content security
    policy was violated, or anything was asked of another server."""
    faults = []
    with browser.new_context(base_url=collector.url, viewport=viewport, **options) as context:
        context.set_default_timeout(60_000)
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda sent: sent.url.startswith(collector.url) or faults.append(sent.url))
        page.goto("/login")
        page.get_by_label("Token").fill(new_token(collector, role))
        page.keyboard.press("Enter")
        page.get_by_role("button", name="Log out").wait_for()
        yield page
    assert not faults


def overflows(page):
    """Whether the page as a whole scrolls sideways."""
    return page.evaluate("() => document.documentElement.scrollWidth > innerWidth")
