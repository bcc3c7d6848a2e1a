"""`tripseal demo --serve`: the town joins the story's collector, which serves until it is interrupted."""

import os
import random
import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

import click
import httpx

from tripseal_agent.identity import current_enrolment, load_key
from tripseal_collector.access.tokens import Role, create_token
from tripseal_collector.home import Collector
from tripseal_collector.reports.assess import assess_year
from tripseal_collector.terminal import console, table
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.messages import HEARTBEAT_PATH

from ..receiver.feed import LOOPBACK
from .office import Office
from .processes import PATIENCE_S
from .scenario import COMMUTERS
from .story import heading
from .town.fleet import healthy
from .town.populate import populate
from .town.project import year_so_far
from .town.units import HEARTBEAT_S, Unit


def check_port(port: int) -> None:
    """One that is in use is better known before the story than after it."""
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise TripsealError(f"Cannot listen on port {port}: {reason}. Choose another --port.") from None


def open_town(office: Office, scratch: Path, today: date) -> list[Unit]:
    heading("Adding a made-up town, with a project under each methodology")
    units = [*populate(office.folder, today), *_commuters(office, scratch)]
    with Collector(office.folder) as collector:
        token = create_token(collector.database, "demo", Role.OPERATOR)
        office.serve()
        _check_in(office, units)
        _show_projects(collector, year_so_far(today)[0].year)
    heading("The console")
    click.echo(f"Open {office.url} and log in with this operator token:\n  {token}")
    click.echo("Programs send it as `Authorization: Bearer TOKEN`. Ctrl-C stops the demo.")
    return units


def keep_serving(office: Office, units: Sequence[Unit]) -> None:
    with suppress(KeyboardInterrupt):
        while office.server.running:
            due_s = time.monotonic() + HEARTBEAT_S
            while office.server.running and time.monotonic() < due_s:
                time.sleep(0.5)
            with suppress(httpx.TransportError):
                _check_in(office, units)
        raise office.server.failure("stopped")


def _commuters(office: Office, scratch: Path) -> Iterator[Unit]:
    """The story's agents have stopped, so their keys go on checking in."""
    devices = office.devices()
    for each in COMMUTERS:
        health = healthy(each.drives, random.Random(each.number))
        key = load_key(scratch / each.device, current_enrolment(scratch / each.device).chain)
        yield Unit(each.device, health, key, seq=devices[each.device]["reports"])


def _check_in(office: Office, units: Sequence[Unit]) -> None:
    with httpx.Client(base_url=office.url, trust_env=False, timeout=PATIENCE_S) as client:
        for unit in units:
            # Any other refusal is left alone: the visitor may have revoked the device.
            reply = client.post(HEARTBEAT_PATH, content=unit.heartbeat())
            if reply.is_client_error and (counter := reply.json().get("counter")):
                unit.counter = counter
                client.post(HEARTBEAT_PATH, content=unit.heartbeat())


def _show_projects(collector: Collector, year: int) -> None:
    """This also fills the per-trip cache, so the console's first pages are quick."""
    rows = []
    with collector.ledger() as ledger:
        for name, project in ledger.projects.items():
            assessment = assess_year(ledger, name, year).assessment
            credited = sum(item.credited for item in assessment.items)
            excluded = len(assessment.items) - credited
            rows.append((name, project.methodology, credited, excluded, assessment.reductions_tco2))
    headers = ("Project", "Methodology", "Credited", "Excluded", f"tCO₂ in {year}")
    console().print(table(headers, rows, right={2, 3, 4}))
