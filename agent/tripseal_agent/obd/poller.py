"""When the vehicle's bus may be used, and one round of polling. All times here are the ticks', in seconds."""

import math

from tripseal_agent.obd import pids
from tripseal_agent.obd.elm import Elm
from tripseal_agent.obd.schedule import CHECK_PERIOD_S, JITTER_S, Schedule
from tripseal_agent.obd.vehicle import Quirks, Vehicle, find_vehicle

CHARGING_V = 13.2
# Above this the battery is a lorry's 24 V one.
MAX_12_V_SYSTEM_V = 18.0
PARKED_VOLTAGE_PERIOD_S = 10
REPORTED_VOLTAGE_PERIOD_S = 30
SILENT_ROUNDS = 5
FIRST_RETRY_S = 2
MAX_RETRY_S = 60
# ECUs can still be starting when the voltage rises.
SEARCHES_ON_VOLTAGE = 3
PARK_AFTER_S = 10
# A hybrid that is ready to go shows 0 rpm and a charging voltage. So does a car on a battery charger.
PARK_WHILE_CHARGING_AFTER_S = 300


def _is_charging(voltage_v: float) -> bool:
    return (voltage_v / 2 if voltage_v > MAX_12_V_SYSTEM_V else voltage_v) >= CHARGING_V


class Session:
    """One spell with the bus open."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._schedule = Schedule(vehicle.offered, slow_bus=not vehicle.framing.is_can)
        self._vin_due_s = -math.inf
        self._vin_misses = 0
        self.silent_rounds = 0

    def read(self, now_s: float) -> tuple[dict[str, float], str | None]:
        asked = self._schedule.due(now_s)
        values = self._vehicle.read(asked)
        values |= self._vehicle.read(self._schedule.follow_up(values))
        self._schedule.record(now_s, asked, values)
        self.silent_rounds = 0 if values else self.silent_rounds + 1
        vin = None
        if values and now_s + JITTER_S >= self._vin_due_s:
            vin = self._vehicle.read_vin()
            self._vin_misses = 0 if vin else self._vin_misses + 1
            self._vin_due_s = now_s + (1 if self._vin_misses in (1, 2) else CHECK_PERIOD_S)
        return {pids.PIDS[pid].field: value for pid, value in values.items()}, vin


class Poller:
    """Starts parked: nothing goes on the bus without motion, or a rise to a charging voltage."""

    def __init__(self, elm: Elm, quirks: Quirks) -> None:
        self._elm = elm
        self._quirks = quirks
        self._session: Session | None = None
        self.health = "parked"
        self._moving = False
        self._charging = False
        self._searches_on_voltage = 0
        self._search_due_s = -math.inf
        self._retry_s = FIRST_RETRY_S
        self._in_use_s = -math.inf
        self._voltage_due_s = -math.inf

    def wake_if_due(self, now_s: float, moving: bool) -> dict[str, float]:
        """Returns the voltage, if it was read. Searching for the vehicle can take many seconds."""
        if moving and not self._moving:
            self._search_at_once()
        self._moving = moving
        if self._session:
            return {}
        readings = {}
        if now_s + JITTER_S >= self._voltage_due_s:
            self._voltage_due_s = now_s + PARKED_VOLTAGE_PERIOD_S
            readings = self._read_voltage()
        if not (moving or self._searches_on_voltage):
            self.health = "parked"
        elif now_s + JITTER_S >= self._search_due_s:
            self._search(now_s)
        return readings

    def poll(self, now_s: float) -> tuple[dict[str, float], str | None]:
        if not self._session:
            return {}, None
        readings, vin = self._session.read(now_s)
        # Last in every round, as it costs the bus nothing; recorded seldom, as it costs the report something.
        voltage = self._read_voltage()
        if now_s + JITTER_S >= self._voltage_due_s:
            self._voltage_due_s = now_s + REPORTED_VOLTAGE_PERIOD_S
            readings |= voltage
        if self._moving or readings.get("obd_speed_kmh") or readings.get("rpm"):
            self._in_use_s = now_s
        if self._session.silent_rounds >= SILENT_ROUNDS:
            self._close(now_s, "no_vehicle" if self._moving else "parked")
        elif now_s - self._in_use_s >= (PARK_WHILE_CHARGING_AFTER_S if self._charging else PARK_AFTER_S):
            self._close(now_s, "parked")
        return readings, vin

    def _read_voltage(self) -> dict[str, float]:
        voltage_v = self._elm.voltage_v()
        if voltage_v is None:
            return {}
        charging = _is_charging(voltage_v)
        if not charging:
            self._searches_on_voltage = 0
        elif not self._charging and not self._session:
            self._searches_on_voltage = SEARCHES_ON_VOLTAGE
            self._search_at_once()
        self._charging = charging
        return {"voltage_v": voltage_v}

    def _search_at_once(self) -> None:
        self._search_due_s = -math.inf
        self._retry_s = FIRST_RETRY_S

    def _search(self, now_s: float) -> None:
        if vehicle := find_vehicle(self._elm, self._quirks):
            self._session = Session(vehicle)
            self.health = "ok"
            self._in_use_s = now_s
            self._searches_on_voltage = 0
            self._retry_s = FIRST_RETRY_S
        else:
            self._searches_on_voltage = max(self._searches_on_voltage - 1, 0)
            self._close(now_s, "no_vehicle")

    def _close(self, now_s: float, health: str) -> None:
        self._elm.close_bus()
        self._session = None
        self.health = health
        self._voltage_due_s = min(self._voltage_due_s, now_s + PARKED_VOLTAGE_PERIOD_S)
        self._search_due_s = now_s + self._retry_s
        self._retry_s = min(self._retry_s * 2, MAX_RETRY_S)
