"""The operator's side of the demo: the collector's folder, its server, and the commands run against it."""

import io
import json
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import httpx

from tripseal_collector.cli.main import tripseal

from ..receiver.feed import LOOPBACK, free_port
from . import scenario
from .processes import COLLECTOR, Processes


class Office:
    def __init__(self, folder: Path, processes: Processes, port: int = 0) -> None:
        self.folder = folder
        self._processes = processes
        self._port = port or free_port()
        self.url = f"http://{LOOPBACK}:{self._port}"

    def create(self, commutes: Sequence[scenario.Commute], scratch: Path) -> None:
        config = scratch / "tripseal.toml"
        config.write_text(scenario.configuration(commutes[0].start.year), encoding="utf-8")
        _quietly("init", str(self.folder), "--config", str(config))
        tables = scenario.write_tables(self.folder / scenario.TABLES_FOLDER, commutes)
        self.ask("import", *map(str, tables))

    def invite(self, commuter: scenario.Commuter) -> str:
        vehicle = ["--vehicle", commuter.vehicle] if commuter.drives else []
        return self.ask("invite", commuter.device, "--member", commuter.member, *vehicle).strip()

    def serve(self) -> None:
        arguments = ["-C", str(self.folder), "serve", "--port", str(self._port)]
        self.server = self._processes.start("The collector", COLLECTOR, *arguments)
        with httpx.Client(trust_env=False) as client:
            self.server.wait_until(lambda: self._answers(client), "answer")

    def go_offline(self) -> None:
        self.server.ask_to_stop()
        self.server.wait_or_kill()

    def devices(self) -> dict[str, dict[str, Any]]:
        return {row["device"]: row for row in json.loads(self.ask("status", "--json"))["devices"]}

    def ask(self, *arguments: str) -> str:
        return _quietly("-C", str(self.folder), *arguments)

    def show(self, *arguments: str) -> None:
        tripseal.main(["-C", str(self.folder), *arguments], "tripseal", standalone_mode=False)

    def _answers(self, client: httpx.Client) -> bool:
        try:
            return client.get(f"{self.url}/healthz").is_success
        except httpx.TransportError:
            return False


def _quietly(*arguments: str) -> str:
    """The real command, in this process: a new interpreter for each would cost a second."""
    output = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")  # commands write bytes as well as text
    with redirect_stdout(output), redirect_stderr(io.StringIO()):
        tripseal.main(list(arguments), "tripseal", standalone_mode=False)
    output.seek(0)
    return output.read()
