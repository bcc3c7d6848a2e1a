"""From the port to the PIDs, each check resting on the one before."""

import errno
import grp
import os
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from ..obd import pids
from ..obd.links import AUTO, NONE
from ..obd.probe import Probe, probe
from ..sync.transport import printable
from .findings import Finding, skipped

CHECKS = ("port", "permissions", "dongle", "protocol", "pids")
_RESEAT = "Push the dongle home in the OBDII socket, look for its light, and close any app that uses it"
_IGNITION = "Turn the ignition on and try again. With no OBDII, as in many electric cars, trips are GNSS only"


def check_vehicle(url: str, gpsd: str) -> list[Finding]:
    if url == NONE:
        return skipped("obd is none, so trips are GNSS only", *CHECKS)
    found = list(_steps(url, probe(url, gpsd)))
    return found + skipped(f"needs the {found[-1].check} mended first", *CHECKS[len(found) :])


def ask_about_vehicle(state: str | None) -> list[Finding]:
    """The running agent owns the port, so its word is taken."""
    if state == "off":
        return skipped("the running agent uses no dongle", *CHECKS)
    port, permissions, protocol, offered = skipped(
        "the running agent has the port; stop it to check this", "port", "permissions", "protocol", "pids"
    )
    if state in ("ok", "parked", "no_vehicle"):
        port = Finding("port", "ok", "the running agent has it open")
        permissions = Finding("permissions", "ok", "the running agent may use the port")
        dongle = Finding(
            "dongle", "ok", f"answers the running agent{'; parked' if state == 'parked' else ''}"
        )
    else:
        remedy = f"{_RESEAT}. For the cause, stop the agent and run doctor again"
        dongle = Finding("dongle", "problem", "the running agent cannot reach it", remedy)
    if state == "ok":
        protocol = Finding("protocol", "ok", "the vehicle answers the running agent")
    elif state == "no_vehicle":
        protocol = Finding("protocol", "problem", "the vehicle does not answer the running agent", _IGNITION)
    return [port, permissions, dongle, protocol, offered]


def _steps(url: str, found: Probe) -> Iterator[Finding]:
    problem = printable(found.problem or "")
    denied = found.failed == "port" and found.errno in (errno.EACCES, errno.EPERM)
    if found.failed in ("address", "port") and not denied:
        yield Finding("port", "problem", problem, _port_remedy(url, found))
        return
    yield Finding("port", "ok", (found.port or url) + (f" at {found.baud} baud" if found.baud else ""))
    if denied:
        yield Finding("permissions", "problem", problem, _group_remedy(url))
        return
    yield Finding("permissions", "ok", "this user may use the port")
    if found.failed == "dongle":
        yield Finding("dongle", "problem", problem, f"{_RESEAT}. Check that the address is the dongle's")
        return
    voltage = "" if found.voltage_v is None else f", {found.voltage_v:.1f} V"
    yield Finding("dongle", "ok", printable(found.banner or "answers") + voltage)
    if found.failed:
        yield Finding("protocol", "problem", problem, _IGNITION)
        return
    yield Finding(
        "protocol", "ok", f"{found.protocol}, {len(found.ecus)} ECU(s), VIN {found.vin or 'not given'}"
    )
    yield judge_pids(found.pids)


def _port_remedy(url: str, found: Probe) -> str:
    if found.failed == "address":
        return "Correct --obd, or obd in agent.toml"
    if found.errno in (errno.EBUSY, errno.EAGAIN):
        return "Stop the program that holds the port: often gpsd (set USBAUTO to false) or ModemManager"
    if url.startswith("socket://"):
        return "Join the dongle's WiFi network, and check the address and port on its label"
    if url.startswith("ble://"):
        return "Check that `bluetoothctl scan on` shows the dongle, and that no phone is connected to it"
    if "rfcomm" in url:
        return "Pair the dongle, then start tripseal-rfcomm@ADDRESS; see docs/raspberry-pi.md"
    if url == AUTO:
        return 'Plug a USB dongle in, or give a wireless one\'s address as obd. With none, set obd = "none"'
    return "Plug the dongle in, and look for its name in /dev/serial/by-id"


def _group_remedy(url: str) -> str:
    group = "bluetooth" if url.startswith("ble://") else "dialout"
    with suppress(OSError, KeyError):
        if gid := Path(url).stat().st_gid:  # never root's
            group = grp.getgrgid(gid).gr_name
    return (
        f"Run `sudo usermod -aG {group} $(id -nu {os.geteuid()})`, then log in again or restart the service"
    )


def judge_pids(offered: Collection[int]) -> Finding:
    listed = " ".join(f"{pid:02X}" for pid in offered)

    def has(*alternatives: int) -> bool:
        return any(pid in offered for pid in alternatives)

    def finding(method: str, remedy: str | None = None) -> Finding:
        return Finding("pids", "warning" if remedy else "ok", f"{listed}; fuel method {method}", remedy)

    if not has(pids.SPEED):
        return Finding(
            "pids", "warning", f"{listed}; no speed (0D)", "Distance rests on GNSS: mind the antenna"
        )
    if has(*pids.FUEL_RATES):
        return finding("ecu_rate")
    if has(*pids.AIR_FLOWS):
        if has(*(pid for pid in pids.LAMBDAS if pid != pids.LAMBDA_COMMANDED)):
            return finding("air_flow, with measured lambda")
        return finding("air_flow, unless a diesel", "If it is a diesel, import refuelling records instead")
    if has(pids.MAP) and has(pids.RPM) and has(*pids.INTAKE_TEMPERATURES):
        return finding("speed_density, unless a diesel", "Give the collector the engine's displacement")
    return finding("none", "Distance is still recorded. For fuel, import refuelling records")
