import json

import httpx
import pytest

from tripseal_collector.access.tokens import Role, create_token
from tripseal_protocol.messages import ENROL_PATH, HEARTBEAT_PATH, REPORTS_PATH

LET_IN = (404, "unknown_project")


def create(collector, name, role="app", *flags):
    return collector.run("token", "create", name, "--role", role, *flags).stdout.removesuffix("\n")


def ask(collector, authorization=None, path="/v1/projects/none/advice", method="POST"):
    headers = {"Authorization": authorization} if authorization else {}
    reply = httpx.request(
        method, collector.url + path, headers=headers, trust_env=False, verify=False, timeout=60
    )
    assert (reply.headers.get("WWW-Authenticate") == "Bearer") == (reply.status_code == 401)
    return reply.status_code, reply.json()["reason"]


def listed(collector):
    return json.loads(collector.run("token", "list", "--json").stdout)["tokens"]


@pytest.mark.parametrize(
    ("role", "outcome"), [("operator", LET_IN), ("app", LET_IN), ("read-only", (403, "wrong_role"))]
)
def test_a_token_opens_what_its_role_allows(collector, role, outcome):
    assert ask(collector, f"Bearer {create(collector, 'one', role)}") == outcome


def test_an_app_may_not_read():
    assert [role for role in Role if Role.APP.covers(role)] == [Role.APP]


def test_a_request_without_a_known_token_is_refused(collector):
    token = create(collector, "maps")
    assert ask(collector) == ask(collector, f"Basic {token}") == ask(collector, "Bearer") == (401, "no_token")
    assert ask(collector, f"Bearer {token[:-1]}") == ask(collector, b"Bearer \xff") == (401, "bad_token")


def test_a_revoked_token_is_refused_at_once_even_if_its_name_is_used_again(collector):
    old = create(collector, "maps")
    assert ask(collector, f"Bearer {old}") == LET_IN
    collector.run("token", "revoke", "maps")
    assert ask(collector, f"Bearer {create(collector, 'maps')}") == LET_IN
    assert ask(collector, f"Bearer {old}") == (401, "bad_token")


def test_an_expired_token_is_refused_and_listed_as_such(collector):
    expired = create_token(collector.home.database, "old", Role.APP, valid_days=0)
    assert ask(collector, f"Bearer {expired}") == (401, "bad_token")
    assert ask(collector, f"Bearer {create(collector, 'new', 'app', '--valid-days', 1)}") == LET_IN
    assert [(row["name"], row["state"]) for row in listed(collector)] == [
        ("new", "valid"),
        ("old", "expired"),
    ]


def test_a_token_is_neither_stored_nor_listed(collector):
    secret = create(collector, "[red]maps")[-40:]
    listing = collector.run("token", "list").stdout
    assert "[red]maps" in listing
    assert secret not in listing
    assert not any(secret.encode() in file.read_bytes() for file in collector.folder.glob("collector.db*"))


def test_a_name_in_use_is_refused_and_its_token_kept(collector):
    token = create(collector, "maps")
    assert "already" in collector.run("token", "create", "maps", "--role", "operator", exit_code=1).stderr
    assert ask(collector, f"Bearer {token}") == LET_IN


def test_revoking_a_misspelt_name_suggests_the_right_one(collector):
    create(collector, "maps")
    assert "Did you mean maps?" in collector.run("token", "revoke", "mapz", exit_code=1).stderr
    assert len(listed(collector)) == 1


def test_every_route_but_health_and_the_signed_ones_needs_a_token(collector):
    paths = httpx.get(f"{collector.url}/openapi.json", trust_env=False, timeout=60).json()["paths"]
    guarded = paths.keys() - {"/healthz", ENROL_PATH, HEARTBEAT_PATH, REPORTS_PATH}
    guarded -= {"/v1/osmand", "/v1/osmand/{secret}"}  # each phone has a secret instead
    outcomes = {ask(collector, path=path, method=method) for path in guarded for method in paths[path]}
    assert outcomes == {(401, "no_token")}
