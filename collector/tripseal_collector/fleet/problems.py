"""What can be wrong with a device, worst first: the cause and the remedy in plain words."""

import re
from collections.abc import Iterator
from functools import lru_cache

import msgspec

from tripseal_collector.config.file import Settings
from tripseal_collector.times import duration
from tripseal_protocol.messages import Heartbeat
from tripseal_protocol.version import VERSION

from .standing import Standing

CLOCK_TOLERANCE_S = 300
REFUSAL_SHOWN_S = 7 * 86_400
MISSED_HEARTBEATS = 3
BAD_FIXES_SHOWN = 10
MAX_12_V_SYSTEM_V = 18

REMEDIES = {
    "silent": "Check that it has power and a network. Its trips wait on the device meanwhile.",
    "disk_full": "Free space on the device, or lower keep_delivered_days in its agent.toml.",
    "disk_error": "Read the agent's log. Replace the card if it has failed or turned read-only.",
    "refused_reports": "`tripseal-agent status` on the device gives each reason.",
    "backlog": "Check its network. `tripseal-agent sync` on the device shows what fails.",
    "missing_reports": "They are taken whenever they come. If the device has lost them, they earn nothing.",
    "no_project": "Register its member or vehicle in a project, or add it to a project's devices table.",
    "bad_fixes": "Check the phone's date, and turn off any app that fakes its location.",
    "dongle_unplugged": "Plug the dongle into the OBD port, and check its cable or pairing.",
    "no_vehicle": "Seat the dongle firmly. Some electric cars never answer: GNSS alone records them.",
    "no_receiver": "Check the receiver's cable, and that gpsd is running.",
    "no_fix": "Give the antenna a view of the sky.",
    "warning_light": "Have the vehicle serviced. Carpool trips earn nothing while the light is on.",
    "clock_wrong": "Give it a view of the sky or a time server, and check the collector's clock.",
    "low_battery": "Charge or test the vehicle's battery.",
    "disk_nearly_full": "Free space on the device, or lower keep_delivered_days in its agent.toml.",
    "never_enrolled": "Run `tripseal-agent enroll URL TOKEN` on the device, with a fresh token if need be.",
    "never_reported": "Give Traccar Client the collector's address and the phone's secret, and start it.",
    "old_software": "Upgrade the agent when it is convenient. Its reports are still accepted.",
}
TITLES = {code: code.replace("_", " ").capitalize() for code in REMEDIES} | {
    "no_vehicle": "Vehicle not answering",
    "no_receiver": "Receiver silent",
}
SEVERITY = {code: rank for rank, code in enumerate(REMEDIES)}


class Problem(msgspec.Struct, frozen=True, gc=False):
    code: str
    cause: str
    remedy: str


def problems(device: Standing, settings: Settings, now_ms: int) -> list[Problem]:
    if device.revoked_ms is not None:
        return []
    causes = dict(_of_contact(device, settings, now_ms))
    if device.heartbeat:
        if device.pending or device.heartbeat.set_aside:
            causes.update(_of_queue(device, device.heartbeat, settings))
        causes.update(_of_hardware(device, device.heartbeat))
        causes.update(_of_upkeep(device, device.heartbeat, settings))
    mil_now = device.heartbeat.health.mil if device.heartbeat else None
    if mil_now or (mil_now is None and device.mil):
        causes["warning_light"] = "The engine's warning light was on when last read."
    if not causes:
        return []
    return [Problem(code, causes[code], REMEDIES[code]) for code in sorted(causes, key=SEVERITY.__getitem__)]


def _of_contact(device: Standing, settings: Settings, now_ms: int) -> Iterator[tuple[str, str]]:
    if device.enrolled_ms is None:
        if device.phone:
            yield "never_reported", "Invited as a phone, but not yet heard from."
        elif device.invited_until_ms is not None:
            expired = device.invited_until_ms < now_ms
            yield (
                "never_enrolled",
                "Its token expired unused." if expired else "Invited, but not yet enrolled.",
            )
        return
    quiet_s = (now_ms - (device.last_seen_ms or device.enrolled_ms)) / 1000
    expected_s = device.heartbeat.interval_s if device.heartbeat else 0
    if quiet_s > max(settings.silent_after_hours * 3600, MISSED_HEARTBEATS * expected_s):
        yield "silent", f"Not heard from for {duration(quiet_s)}."
    if device.fixes_unplaced:
        yield "no_project", f"No project lists it, so its fixes wait: {device.fixes_unplaced:,} so far."
    if device.fixes_set_aside >= BAD_FIXES_SHOWN:
        yield "bad_fixes", f"Its last {device.fixes_set_aside:,} fixes were unusable, and were set aside."
    if device.missing:
        numbers = ", ".join(str(first) if first == last else f"{first}–{last}" for first, last in device.gaps)
        yield "missing_reports", f"A gap in its sequence: {device.missing} missing (number {numbers})."
    if device.refusal and now_ms - device.refusal_ms < REFUSAL_SHOWN_S * 1000:
        yield "refused_reports", f"A report was refused: {device.refusal}."


def _of_queue(device: Standing, heartbeat: Heartbeat, settings: Settings) -> Iterator[tuple[str, str]]:
    if heartbeat.set_aside:
        latest = f" The latest: {device.refusal}." if device.refusal else ""
        yield "refused_reports", f"{heartbeat.set_aside} refused, and set aside on the device.{latest}"
    if device.pending and heartbeat.oldest_pending_ms is not None:
        # Trips dated by the receiver cannot be aged by a system clock that may be years out.
        sent_ms = device.heartbeat_ms if heartbeat.health.clock == "gnss" else heartbeat.time_ms
        waited_s = (sent_ms - heartbeat.oldest_pending_ms) / 1000
        if waited_s > settings.backlog_after_minutes * 60:
            yield "backlog", f"{device.pending} waiting on the device, the oldest for {duration(waited_s)}."


def _of_hardware(device: Standing, heartbeat: Heartbeat) -> Iterator[tuple[str, str]]:
    health = heartbeat.health
    # A parked car is switched off, and may be in a garage. A member's phone leaves it with its owner.
    driving = health.recorder == "trip"
    carried = device.member is not None and device.vehicle is None
    if health.dongle == "unreachable" and (driving or not carried):
        yield "dongle_unplugged", "The dongle does not answer."
    if health.dongle == "no_vehicle" and driving:
        yield "no_vehicle", "The dongle answers, but the vehicle behind it does not."
    if health.receiver in ("unreachable", "silent"):
        yield "no_receiver", "The receiver sends nothing."
    if health.receiver == "no_fix" and driving:
        yield "no_fix", "The receiver has no fix while the vehicle moves."
    elif device.blind_km:
        yield "no_fix", f"It drove its last {device.blind_km:.0f} km with hardly a fix, and has none now."


def _of_upkeep(device: Standing, heartbeat: Heartbeat, settings: Settings) -> Iterator[tuple[str, str]]:
    health = heartbeat.health
    off_s = abs(heartbeat.time_ms - device.heartbeat_ms) / 1000
    if health.clock == "untrusted":
        yield "clock_wrong", "It has no trustworthy time, so its trips cannot be dated."
    elif off_s > CLOCK_TOLERANCE_S and health.clock != "gnss":
        yield "clock_wrong", f"Its clock differs from the collector's by {duration(off_s)}."
    if health.voltage_v is not None and _per_battery_v(health.voltage_v) < settings.low_battery_v:
        yield "low_battery", f"The vehicle's battery reads {health.voltage_v:.1f} V."
    if health.recorder == "disk_full":
        yield "disk_full", "Its disk is full, so it is not recording."
    elif health.recorder == "disk_error":
        yield "disk_error", "It cannot write to its disk, so it is not saving trips."
    elif health.disk_free_bytes is not None and health.disk_free_bytes < settings.low_disk_mb * 1e6:
        yield "disk_nearly_full", f"Its disk has {health.disk_free_bytes / 1e6:.0f} MB left."
    if _is_older(heartbeat.software):
        yield "old_software", f"It runs {heartbeat.software}; the collector runs {VERSION}."


def _per_battery_v(voltage_v: float) -> float:
    """A lorry or bus has two in series."""
    return voltage_v / 2 if voltage_v > MAX_12_V_SYSTEM_V else voltage_v


@lru_cache(maxsize=64)
def _is_older(software: str) -> bool:
    return () < _release(software) < _release(VERSION)


def _release(software: str) -> tuple[int, ...]:
    """Of our own agent. Another's numbering means nothing here."""
    numbers = re.match(r"(?:tripseal\S*[ /])?(\d+)\.(\d+)", software)
    return tuple(map(int, numbers.groups())) if numbers else ()
