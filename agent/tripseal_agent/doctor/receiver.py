"""gpsd, by a one-off poll, and the clock."""

import logging
import socket
import time
from contextlib import suppress
from datetime import datetime

import gpsd

from ..config import GPSD_OFF
from ..gnss.client import parse_address
from ..recorder.clock import PLAUSIBLE_FROM_MS, PLAUSIBLE_TO_MS
from ..recorder.system_clock import synchronised_time_ms
from .findings import Finding

PATIENCE_S = 8.0
_POLL_S = 0.25
_MAX_DRIFT_S = 60
_SET_CLOCK = "Connect to a network and run `sudo timedatectl set-ntp true`: TLS needs the right date"
_TROUBLES = {
    "unreachable": ("does not answer", "Run `sudo systemctl enable --now gpsd`, and check the gpsd setting"),
    "silent": (
        "hears nothing new from a receiver",
        "Plug the receiver in, name it as DEVICES in /etc/default/gpsd, and restart gpsd",
    ),
    "no_fix": ("has a receiver, but no fix", "Give the antenna a view of the sky, and wait up to 15 minutes"),
}


def check_receiver(address: str) -> list[Finding]:
    if address == GPSD_OFF:
        return [Finding(check, "skipped", "an app hands in the fixes") for check in ("gpsd", "clock")]
    state, fix = _poll(*parse_address(address))
    if fix is None:
        return [_trouble(f"gpsd at {address}", state), judge_clock(None)]
    satellites = f" from {fix.sats_valid} satellites" if fix.sats_valid else ""
    found = Finding("gpsd", "ok", f"a {fix.mode}D fix{satellites} at {address}")
    return [found, judge_clock(datetime.fromisoformat(fix.time).timestamp())]


def ask_about_receiver(state: str | None, clock: str | None) -> list[Finding]:
    if state in _TROUBLES:
        found = _trouble("the running agent's gpsd", state)
    elif state == "ok":
        found = Finding("gpsd", "ok", "the running agent has a fix")
    else:
        found = Finding("gpsd", "skipped", "the running agent uses no gpsd")
    if clock == "gnss":
        return [found, Finding("clock", "ok", "the running agent takes its time from the receiver")]
    return [found, judge_clock(None)]


def _trouble(subject: str, state: str) -> Finding:
    detail, remedy = _TROUBLES[state]
    return Finding("gpsd", "problem", f"{subject} {detail}", remedy)


def _poll(host: str, port: int) -> tuple[str, gpsd.GpsResponse | None]:
    """A poll repeats the last fix of a dead receiver, so only a time that moves on counts."""
    logging.getLogger("gpsd").setLevel(logging.ERROR)
    state, times = "unreachable", set()
    deadline_s = time.monotonic() + PATIENCE_S
    with suppress(Exception):  # gpsd-py3 raises Exception itself, and whatever its parsing runs into
        _connect(host, port)
        state = "silent"
        while time.monotonic() < deadline_s:
            with suppress(UserWarning, LookupError):  # no receiver has spoken yet
                fix = gpsd.get_current()
                state = "no_fix" if fix.mode == 1 else "silent"
                if fix.mode >= 2 and fix.time:
                    times.add(fix.time)
                    if len(times) > 1:
                        _disconnect()
                        return "ok", fix
            time.sleep(_POLL_S)
    _disconnect()
    return state, None


def _connect(host: str, port: int) -> None:
    """gpsd-py3 makes its own socket, and takes no timeout."""
    before = socket.getdefaulttimeout()
    socket.setdefaulttimeout(PATIENCE_S)
    try:
        gpsd.connect(host, port)
    finally:
        socket.setdefaulttimeout(before)


def _disconnect() -> None:
    for opened in filter(None, (gpsd.gpsd_stream, gpsd.gpsd_socket)):
        with suppress(OSError):
            opened.close()


def judge_clock(fix_s: float | None) -> Finding:
    now_s, synchronised = time.time(), synchronised_time_ms() is not None
    if now_s * 1000 < PLAUSIBLE_FROM_MS:
        return Finding("clock", "problem", "the system's date has not been set", _SET_CLOCK)
    if fix_s is None:
        if synchronised:
            return Finding("clock", "ok", "the system clock is synchronised")
        return Finding("clock", "warning", "not synchronised, and no fix to compare it with", _SET_CLOCK)
    if abs(fix_s - now_s) <= _MAX_DRIFT_S:
        return Finding("clock", "ok", "the system and the receiver agree")
    apart = f"the system and the receiver are {abs(fix_s - now_s):,.0f} s apart"
    if synchronised or not PLAUSIBLE_FROM_MS <= fix_s * 1000 < PLAUSIBLE_TO_MS:
        remedy = "The receiver's date is wrong, as after a week rollover: update its firmware, or replace it"
        return Finding("clock", "problem", apart, remedy)
    return Finding("clock", "warning", f"{apart}; trips take the receiver's time", _SET_CLOCK)
