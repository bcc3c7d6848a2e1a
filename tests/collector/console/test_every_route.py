"""Every route that the application has, whoever added it, needs its role."""

import re

import httpx
import pytest
from fastapi.routing import iter_route_contexts

from tripseal_collector.phones.invitation import OSMAND_PATH
from tripseal_collector.web.app import create_app
from tripseal_protocol.messages import ENROL_PATH, HEARTBEAT_PATH, REPORTS_PATH

from .visitors import logged_in_client, new_token

OPEN = {"/healthz", "/login", "/openapi.json"}
# Their credential is in the request itself.
OF_DEVICES = {ENROL_PATH, REPORTS_PATH, HEARTBEAT_PATH, OSMAND_PATH, f"{OSMAND_PATH}/1"}
ROLES = ("operator", "read-only", "app")


def allowed(method, path):
    """The policy, stated apart from the code: a new route is the operator's alone unless it only reads."""
    if method == "POST" and path.endswith(("/advice", "/rows", "/confirmations", "/v1/invitations")):
        return {"operator", "app"}
    if path.endswith("/bundle"):
        return {"operator"}
    if path == "/logout" or (method in ("GET", "HEAD") and not path.startswith("/tasks")):
        return {"operator", "read-only"}
    return {"operator"}


def is_page(path):
    return not path.startswith(("/v1/", "/metrics"))


@pytest.fixture
def routes(collector):
    found = [
        (method, re.sub(r"\{.*?\}", "1", route.path))
        for route in iter_route_contexts(create_app(collector.home).routes)
        for method in sorted(route.methods)
    ]
    assert {("GET", "/"), ("POST", "/tasks/invite"), ("POST", "/v1/projects/1/advice")} < set(found)
    return sorted(found, key=lambda route: route[1] == "/logout")


def guarded(routes):
    return [(method, path) for method, path in routes if path not in OPEN | OF_DEVICES]


def turned_away(reply):
    return reply.status_code in (401, 403) or reply.headers.get("location", "").startswith("/login")


@pytest.mark.parametrize("headers", [{}, {"Authorization": "Bearer x", "Cookie": "tripseal_session=x"}])
def test_nothing_else_answers_a_stranger(collector, routes, headers):
    with httpx.Client(base_url=collector.url, headers=headers, timeout=120, trust_env=False) as client:
        replies = {route: client.request(*route) for route in routes}
    assert [route for route in guarded(routes) if not turned_away(replies[route])] == []
    assert all(reply.is_client_error for (_, path), reply in replies.items() if path in OF_DEVICES)
    for reply in replies.values():
        assert "default-src 'none'" in reply.headers["content-security-policy"]
        assert (reply.headers["cache-control"], reply.headers["x-content-type-options"]) == (
            "no-store",
            "nosniff",
        )


@pytest.mark.parametrize("role", ROLES)
def test_a_token_opens_its_role_s_part_of_the_api_and_no_page(collector, routes, role):
    headers = {"Authorization": f"Bearer {new_token(collector, role)}"}
    with httpx.Client(base_url=collector.url, headers=headers, timeout=120, trust_env=False) as client:
        opened = {route for route in guarded(routes) if not turned_away(client.request(*route))}
    assert opened == {route for route in guarded(routes) if role in allowed(*route) and not is_page(route[1])}


@pytest.mark.parametrize("role", ROLES[:2])
def test_a_session_opens_its_role_s_pages_and_none_of_the_api(collector, routes, role):
    with logged_in_client(collector, role) as client:
        replies = {route: client.request(*route, data={"csrf": client.csrf}) for route in guarded(routes)}
    assert not any(reply.is_server_error for reply in replies.values())
    assert replies.pop(("POST", "/logout")).status_code == 303
    opened = {route for route, reply in replies.items() if not turned_away(reply)}
    assert opened == {route for route in replies if role in allowed(*route) and is_page(route[1])}


def test_every_form_needs_its_own_session_s_key(collector, routes):
    forms = [(method, path) for method, path in routes if is_page(path) and method not in ("GET", "HEAD")]
    with logged_in_client(collector) as client, logged_in_client(collector) as other:
        for fields in ({}, {"csrf": other.csrf}):
            assert [route for route in forms if client.request(*route, data=fields).status_code != 403] == []
