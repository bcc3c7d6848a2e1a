"""Calling a running collector as a program would."""

import httpx

from tests.collector.devices import HTTP
from tests.collector.examples import section
from tests.needs import ROOT
from tripseal_collector.access.tokens import Role, create_token
from tripseal_collector.log.tree import log_size


class Caller:
    def __init__(self, collector, role, name=None):
        self.url = collector.url
        self.token = create_token(collector.home.database, name or role, Role(role))

    def request(self, method, path, **more) -> httpx.Response:
        return HTTP.request(
            method, self.url + path, headers={"Authorization": f"Bearer {self.token}"}, **more
        )

    def get(self, path, **params):
        return self.request("GET", path, params=params)

    def post(self, path, **body):
        return self.request("POST", path, json=body)


def refusal(reply):
    return reply.status_code, reply.json()["reason"]


def entries(collector):
    with collector.home.database.reading() as connection:
        return log_size(connection)


def load_example(collector, project, example, without=()):
    with (collector.folder / "tripseal.toml").open("a") as config:
        config.write("\n" + section(project, example))
    tables = (ROOT / "examples" / example / "tables").iterdir()
    collector.run("import", "--project", project, *(path for path in tables if path.stem not in without))
