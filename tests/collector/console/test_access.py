"""Logging in, and what protects a session."""

from http.cookies import SimpleCookie

import httpx
import pytest

from tests.collector.devices import Device
from tripseal_collector.access import sessions, throttle
from tripseal_collector.access.tokens import Role, create_token, revoke_token
from tripseal_collector.console import login
from tripseal_collector.times import now_ms
from tripseal_collector.web import agent_routes

from .visitors import hidden, log_in, logged_in_client, new_token


@pytest.fixture
def stranger(collector):
    with httpx.Client(base_url=collector.url, timeout=120, trust_env=False) as client:
        yield client


def is_in(client):
    return client.get("/").status_code == 200


def test_login_leads_back_to_the_page_that_was_asked_for(collector, stranger):
    form = stranger.get("/?q=a%26b", follow_redirects=True)
    reply = log_in(stranger, f" {new_token(collector)}\n", next=hidden(form, "next"))
    assert reply.headers["location"] == "/?q=a%26b"
    [cookie] = SimpleCookie(reply.headers["set-cookie"]).values()
    assert (cookie["httponly"], cookie["samesite"], cookie["secure"]) == (True, "lax", "")
    stored = b"".join(path.read_bytes() for path in collector.folder.glob("collector.db*"))
    assert cookie.value.encode() not in stored
    assert is_in(stranger)


def test_login_leads_to_no_other_site(collector, stranger):
    token = new_token(collector)
    for wanted in ("//example.org", "/\\example.org", "https://example.org", "/\t/example.org", "/a\nb"):
        assert log_in(stranger, token, next=wanted).headers["location"] == "/"


def test_a_wrong_token_and_an_app_s_open_nothing(collector, stranger):
    assert log_in(stranger, "tripseal_é").status_code == 401
    assert log_in(stranger, new_token(collector, "app")).status_code == 403
    assert not is_in(stranger)


def test_a_session_dies_with_its_token_even_if_the_name_is_used_again(collector, stranger):
    database = collector.home.database
    log_in(stranger, create_token(database, "ada", Role.OPERATOR))
    assert is_in(stranger)
    revoke_token(database, "ada")
    create_token(database, "ada", Role.OPERATOR)
    assert not is_in(stranger)


@pytest.mark.parametrize(("module", "valid_days", "later_days"), [("tokens", 1, 2), ("sessions", None, 8)])
def test_a_session_ends_in_time(collector, stranger, monkeypatch, module, valid_days, later_days):
    log_in(stranger, create_token(collector.home.database, "ada", Role.OPERATOR, valid_days))
    assert is_in(stranger)
    monkeypatch.setattr(f"tripseal_collector.access.{module}.now_ms", lambda: now_ms() + later_days * 864e5)
    assert not is_in(stranger)


def test_a_token_keeps_a_bounded_number_of_sessions(collector, monkeypatch):
    monkeypatch.setattr(sessions, "MAX_SESSIONS_PER_TOKEN", 3)
    database, token = collector.home.database, new_token(collector)
    opened = [sessions.open_session(database, token) for _ in range(5)]
    assert sum(sessions.session_grant(database, each) is not None for each in opened) == 3


def test_logging_out_ends_the_session_on_the_server(collector, stranger):
    with logged_in_client(collector) as client:
        stranger.cookies.update(dict(client.cookies))
        assert is_in(stranger)
        client.post("/logout", data={"csrf": client.csrf})
    assert not is_in(stranger)


def test_a_login_sent_from_another_site_is_refused(collector, stranger):
    token = new_token(collector)
    assert stranger.post("/login", data={"token": token, "csrf": sessions.form_key("")}).status_code == 403
    assert log_in(stranger, token, csrf="é").status_code == 403
    stranger.headers["Sec-Fetch-Site"] = "same-site"
    assert log_in(stranger, token).status_code == 403
    assert not is_in(stranger)


def test_a_form_is_bounded_whether_or_not_it_states_its_length(stranger):
    stranger.get("/login")
    stranger.headers["Content-Type"] = "application/x-www-form-urlencoded"
    body = b"token=" + b"a" * 70_000
    assert stranger.post("/login", content=body).status_code == 413
    assert stranger.post("/login", content=iter([body])).status_code == 413


def test_a_broken_form_gets_a_page(stranger):
    stranger.get("/login")
    reply = stranger.post("/login", content=b"x", headers={"Content-Type": "multipart/form-data; boundary=b"})
    assert (reply.status_code, reply.headers["content-type"][:9]) == (400, "text/html")


def restart(collector):
    collector.stop()
    collector.start()


def test_wrong_tokens_are_limited_whatever_address_they_claim(collector, stranger, monkeypatch):
    monkeypatch.setattr(login, "FAILURE_FORGIVEN_S", 3600)
    restart(collector)
    for number in range(login.FAILURES_AT_ONCE):
        stranger.headers["X-Forwarded-For"] = f"192.0.2.{number}"
        assert log_in(stranger, "wrong").status_code == 401
    reply = log_in(stranger, new_token(collector))
    assert reply.status_code == 429
    assert 0 < int(reply.headers["retry-after"]) <= 3600


def test_only_failed_enrolments_are_limited(collector, monkeypatch):
    monkeypatch.setattr(agent_routes, "FAILURES_AT_ONCE", 2)
    monkeypatch.setattr(agent_routes, "FAILURE_FORGIVEN_S", 3600)
    restart(collector)
    for number in range(5):
        Device.enrolled(collector, f"van-{number}")
    replies = [Device(collector).enrol("wrong") for _ in range(3)]
    assert [reply.status_code for reply in replies] == [401, 401, 429]
    assert int(replies[-1].headers["retry-after"]) > 0


def test_failures_are_forgiven_in_time_and_counted_by_subscriber():
    now = [0]
    limit = throttle.Throttle(2, 30, lambda: now[0])
    limit.count_failure(("2001:db8::1", 1))
    limit.count_failure(("2001:db8::2", 1))
    assert [limit.wait_s((host, 1)) for host in ("2001:db8::3", "2001:db8:1::1")] == [30, 0]
    now[0] = 30
    assert limit.wait_s(("2001:db8::1", 1)) == 0


def test_the_limit_remembers_a_bounded_number_of_addresses(monkeypatch):
    monkeypatch.setattr(throttle, "MAX_ADDRESSES", 2)
    limit, clients = throttle.Throttle(1, 30, lambda: 0), [(f"192.0.2.{n}", 1) for n in range(3)]
    for client in clients:
        limit.count_failure(client)
    assert [limit.wait_s(client) for client in clients] == [0, 30, 30]


def test_a_stranger_cannot_tell_which_pages_exist(stranger):
    for path in ("/tasks", "/nothing", "/tasks/", "/logout", "/docs", "/static/console.css"):
        reply = stranger.get(path)
        assert (reply.status_code, reply.url.join(reply.headers["location"]).path) == (303, "/login")


def test_an_unforeseen_error_gets_a_page_that_tells_nothing(collector, monkeypatch):
    monkeypatch.setattr("tripseal_collector.console.fleet.fleet_view", lambda *_: {}["inner detail"])
    with logged_in_client(collector) as client:
        reply = client.get("/")
    assert (reply.status_code, reply.headers["cache-control"]) == (500, "no-store")
    assert "inner detail" not in reply.text
