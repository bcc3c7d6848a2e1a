"""The demo, step by step."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import click

from tripseal_agent.sync.enrolment import enrol

from ..drive import Drive
from ..rig import Rig
from .devices import Device
from .office import Office
from .processes import AGENT, Processes
from .scenario import COMMUTERS, DONGLE, PROJECT, Commute, Commuter

Journey = dict[Commuter, Drive]


def tell(commutes: Sequence[Commute], folder: Path, scratch: Path) -> None:
    journeys = [commute.drives(seed) for seed, commute in enumerate(commutes)]
    with ExitStack() as stack:
        rigs = {
            each: stack.enter_context(Rig(drive, "tcp" if each.drives else None, dongle_id=DONGLE))
            for each, drive in journeys[0].items()
        }
        processes = stack.enter_context(Processes(scratch))
        office = Office(folder, processes)
        heading("Setting up")
        office.create(commutes, scratch)
        office.serve()
        click.echo(f"A collector with a VM0028 carpool project is serving at {office.url}")
        devices = _fit_devices(office, processes, rigs, scratch)

        heading("Commuting, as fast as the agents keep up")
        for commute, journey in zip(commutes, journeys, strict=True):
            _commute(commute, journey, devices, office, processes)

        heading("tripseal status")
        office.show("status")
    year = str(commutes[0].start.year)
    heading(f"tripseal report {PROJECT} --year {year}")
    office.show("report", PROJECT, "--year", year)
    heading("What the collector has, beside what the simulator knows")
    _compare(office, journeys)


def heading(text: str) -> None:
    click.secho(f"\n== {text}", bold=True)


def _fit_devices(
    office: Office, processes: Processes, rigs: dict[Commuter, Rig], scratch: Path
) -> list[Device]:
    devices = []
    for commuter, rig in rigs.items():
        home = scratch / commuter.device
        enrol(home, office.url, office.invite(commuter), allow_http=False)
        agent = processes.start(f"The agent {commuter.device}", AGENT, "-C", home, "run", *rig.agent_options)
        devices.append(Device(commuter, home, rig, agent))
        role = (
            f"drives {commuter.vehicle}: reads its dongle" if commuter.drives else "rides: hears that dongle"
        )
        click.echo(f"{commuter.device:<8} enrolled. {commuter.member} {role}, and a receiver of their own")
    for device in devices:
        device.wait_until_ready()
    return devices


def _commute(
    commute: Commute, journey: Journey, devices: list[Device], office: Office, processes: Processes
) -> None:
    before = {name: row["reports"] for name, row in office.devices().items()}
    notes = (
        ", with the collector out of reach" * commute.offline + ", warning light on" * commute.warning_light
    )
    click.echo(f"{commute.start:%a %Y-%m-%d %H:%M}  {'to work' if commute.to_work else 'home'}{notes}")
    if commute.offline:
        office.go_offline()
    for device in devices:
        device.travel(journey[device.commuter])
    if commute.offline:
        _catch_up(devices, office, processes)

    def delivered() -> int:
        return sum(row["reports"] > before[name] for name, row in office.devices().items())

    for device in devices:
        device.agent.wait_until(
            lambda: delivered() == len(devices), "see its trip and the others delivered", 0.2
        )
    click.echo(f"    {delivered()} devices delivered a signed report, and hold the collector's receipt")


def _catch_up(devices: list[Device], office: Office, processes: Processes) -> None:
    for device in devices:
        device.agent.wait_until(device.pending, "queue its trip")
    queues = ", ".join(f"{device.commuter.device} {device.pending()}" for device in devices)
    click.echo(f"    reports waiting on the devices: {queues}")
    office.serve()
    click.echo("    the collector is back; `tripseal-agent sync` saves waiting for the next retry")
    syncs = [
        processes.start(f"Syncing {each.commuter.device}", AGENT, "-C", each.home, "sync") for each in devices
    ]
    for sync in syncs:
        sync.wait_for_success()


def _compare(office: Office, journeys: list[Journey]) -> None:
    collected = office.devices()
    click.echo(f"{'device':<8} {'km':>8} {'true km':>8} {'litres':>8} {'true litres':>12}")
    for commuter in COMMUTERS:
        row, truths = collected[commuter.device], [journey[commuter].truth for journey in journeys]
        true_km = sum(truth.distance_km for truth in truths)
        true_l = sum(truth.fuel_l or 0 for truth in truths) if commuter.drives else None
        click.echo(
            f"{commuter.device:<8} {row['distance_km']:>8.2f} {true_km:>8.2f}"
            f" {_litres(row['fuel_l']):>8} {_litres(true_l):>12}"
        )


def _litres(fuel_l: float | None) -> str:
    return "-" if fuel_l is None else f"{fuel_l:.3f}"
