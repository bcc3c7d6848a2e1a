"""Runs the installer's command when the starter battery is running down, such as one that powers off."""

import logging
import subprocess
import threading
from collections.abc import Sequence

from tripseal_agent.obd.ignition import on_12_v_scale

LOW_FOR_S = 60  # cranking pulls the voltage down for a few seconds
RECOVERY_V = 0.5
MIN_PLAUSIBLE_V = 6.0  # a dongle on USB power alone reads its own supply
COMMAND_TIMEOUT_S = 60

log = logging.getLogger(__name__)


class LowVoltageHook:
    """Acts once in an episode, which lasts until the voltage has clearly recovered."""

    def __init__(self, command: Sequence[str], below_v: float) -> None:
        self._command = command
        self._below_v = below_v
        self._low_since_s: float | None = None
        self._acted = False

    def on_voltage(self, now_s: float, voltage_v: float, *, in_use: bool) -> None:
        level_v = on_12_v_scale(voltage_v)
        if level_v >= self._below_v + RECOVERY_V:
            self._acted = False
        if in_use or not MIN_PLAUSIBLE_V <= level_v < self._below_v:
            self._low_since_s = None
        elif self._low_since_s is None:
            self._low_since_s = now_s
        elif now_s - self._low_since_s >= LOW_FOR_S and not self._acted:
            self._acted = True
            log.warning("The vehicle's battery is low, at %.1f V", voltage_v)
            if self._command:
                threading.Thread(target=self._run, name="low voltage", daemon=True).start()

    def _run(self) -> None:
        try:
            subprocess.run(self._command, stdin=subprocess.DEVNULL, timeout=COMMAND_TIMEOUT_S, check=True)
        except (OSError, ValueError, subprocess.SubprocessError) as error:
            log.warning("low_voltage_command failed: %s. Correct it in agent.toml", error)
