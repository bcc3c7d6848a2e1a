"""The `tripseal-sim` command."""

import math
import re
import shlex
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal, get_args

import click

from tripseal_protocol.errors import TripsealError
from tripseal_protocol.version import VERSION

from .dongle import Protocol
from .dongle.gatt import LAYOUTS
from .drive import Drive, Truth, make_drive
from .fault_option import (
    NAMES,
    CommandWithFaults,
    Fault,
    as_received,
    clock_error_ms,
    dongle_faults,
    parse_faults,
)
from .receiver import faults
from .replay import load_drive
from .rig import Dongle, Receiver, Rig
from .vehicle.car import Car, Kind
from .vehicle.route import made_up_route

START = (52.0, -1.0)
WAIT_FOR_AGENT_S = 86_400
DRAIN_S = 1  # for the last fixes to pass through gpsd
PORT = click.IntRange(0, 65535)
MADE_UP_ONLY = ("car", "km", "seed", "warning_light")
PROTOCOLS = {each.name.lower().replace("_", "-"): each for each in Protocol}


def _vin(_: click.Context, __: click.Parameter, value: str | None) -> str | None:
    if value is not None and not re.fullmatch(r"[A-Za-z0-9]{17}", value):
        raise click.BadParameter("give 17 letters and digits")
    return value and value.upper()


def _finite(_: click.Context, __: click.Parameter, value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise click.BadParameter("give a number")
    return value


@click.command(cls=CommandWithFaults)
@click.argument("log", required=False, type=click.Path(path_type=Path))
@click.option("--car", type=click.Choice(get_args(Kind)), default="petrol", show_default=True)
@click.option("--km", type=click.FloatRange(0.1, 2000), default=10, show_default=True, callback=_finite)
@click.option("--seed", default=0, help="Another number gives another made-up drive.")
@click.option("--warning-light", is_flag=True, help="Drive with the engine warning light on.")
@click.option(
    "--fault",
    "chosen",
    multiple=True,
    callback=parse_faults,
    metavar="NAME [FROM_S FOR_S]",
    help=f"Throughout, or for a stretch. May be repeated. One of: {', '.join(NAMES)}.",
)
@click.option("--protocol", type=click.Choice(list(PROTOCOLS)), default="can-11", show_default=True)
@click.option("--vin", callback=_vin, help="The car's VIN. By default, one that is plainly made up.")
@click.option(
    "--gatt",
    type=click.Choice(list(LAYOUTS)),
    default="generic",
    show_default=True,
    help="The services of a ble dongle.",
)
@click.option(
    "--speed",
    type=click.FloatRange(0.01),
    callback=_finite,
    help="1 is real time. By default, as fast as the agent keeps up.",
)
@click.option(
    "--dongle",
    type=click.Choice([*get_args(Dongle), "none"]),
    help="By default tcp, or none for a log with no engine data.",
)
@click.option(
    "--receiver",
    type=click.Choice(get_args(Receiver)),
    default="stand-in",
    show_default=True,
    help="A stand-in for gpsd; the real gpsd; or NMEA on TCP, for a gpsd of your own.",
)
@click.option("--obd-port", type=PORT, default=0, help="By default, any free port.")
@click.option("--gpsd-port", type=PORT, default=0, help="By default, any free port.")
@click.version_option(VERSION, prog_name="tripseal-sim")
def simulate(
    log: Path | None,
    car: Kind,
    km: float,
    seed: int,
    warning_light: bool,
    chosen: list[Fault],
    protocol: str,
    vin: str | None,
    gatt: str,
    speed: float | None,
    dongle: Dongle | Literal["none"] | None,
    receiver: Receiver,
    obd_port: int,
    gpsd_port: int,
) -> None:
    """Serve a made-up drive, or the one recorded in LOG, as an OBDII dongle and a GNSS receiver."""
    try:
        if log:
            _refuse_made_up_options()
            drive = load_drive(log)
        else:
            route = made_up_route(START, km, seed)
            drive = faults.noise(
                make_drive(route, 0, Car(car, warning_light=warning_light), seed=seed), seed=seed
            )
        drive = as_received(replace(drive, vin=vin or drive.vin).then_parked(), chosen)
        dongle = dongle or ("tcp" if drive.offered else "none")
        link = None if dongle == "none" else dongle
        with Rig(
            drive,
            link,
            receiver,
            protocol=PROTOCOLS[protocol],
            gatt=gatt,
            obd_port=obd_port,
            gpsd_port=gpsd_port,
        ) as rig:
            _set_faults(rig, chosen, 0)
            _announce(rig, receiver)
            truth = _play(rig, speed, chosen)
    except TripsealError as error:
        raise click.ClickException(str(error)) from None
    fuel = "no fuel measured" if truth.fuel_l is None else f"{truth.fuel_l:.3f} L"
    click.echo(f"{'The log itself sums to' if log else 'Truth'}: {truth.distance_km:.3f} km, {fuel}")


def _refuse_made_up_options() -> None:
    context = click.get_current_context()
    for name in MADE_UP_ONLY:
        if context.get_parameter_source(name) is not click.core.ParameterSource.DEFAULT:
            raise click.UsageError(f"--{name.replace('_', '-')} shapes a made-up drive: leave it out, or LOG")


def _announce(rig: Rig, receiver: Receiver) -> None:
    options = rig.agent_options
    if receiver == "nmea":
        click.echo(f"Start gpsd:  gpsd -N -b -S PORT tcp://{rig.gpsd_address}")
        options[options.index(rig.gpsd_address)] = "127.0.0.1:PORT"
    settings = "".join(f"{name}={shlex.quote(value)} " for name, value in rig.agent_environment.items())
    click.echo(f"Waiting for: {settings}tripseal-agent -C DIR run {' '.join(options)}")


def _set_faults(rig: Rig, chosen: list[Fault], at_s: float) -> None:
    rig.elm.faults, rig.clock_error_ms = dongle_faults(chosen, at_s), clock_error_ms(chosen, at_s)


def _play(rig: Rig, speed: float | None, chosen: list[Fault]) -> Truth:
    """Ctrl-C ends the drive where it is."""
    rig.wait_for_client(WAIT_FOR_AGENT_S)
    drive = _dated(rig.drive, speed)
    click.echo(f"Playing {(drive.end_ms - drive.start_ms) / 60_000:.0f} minutes, the last 3 parked", err=True)
    truth = drive.truths[0]
    with suppress(KeyboardInterrupt):
        for sample, so_far in zip(rig.steps(drive, speed), drive.truths, strict=True):
            _set_faults(rig, chosen, (sample.time_ms - drive.start_ms) / 1000 + 1)
            truth = so_far
        time.sleep(DRAIN_S)
    return truth


def _dated(drive: Drive, speed: float | None) -> Drive:
    """So that no fix is dated later than the moment it is sent."""
    playing_s = (drive.end_ms - drive.start_ms) / 1000 / max(speed, 1) if speed else 0
    return drive.ending_at(time.time() + playing_s)
