"""When the vehicle's bus may be used, and one round of polling. All times here are the ticks', in seconds."""

import math

from tripseal_agent.obd import pids
from tripseal_agent.obd.elm import Elm
from tripseal_agent.obd.ignition import Ignition
from tripseal_agent.obd.schedule import CHECK_PERIOD_S, JITTER_S, Schedule
from tripseal_agent.obd.vehicle import Quirks, Vehicle, find_vehicle

PARKED_VOLTAGE_PERIOD_S = 10
REPORTED_VOLTAGE_PERIOD_S = 30
SILENT_ROUNDS = 5
STANDING_KMH = 5
PARK_AFTER_S = 10
# A hybrid that is ready to go shows 0 rpm and a charging voltage. So does a car on a battery charger.
PARK_WHILE_CHARGING_AFTER_S = 300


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
    """Starts parked: nothing goes on the bus without a sign that the ignition is on."""

    def __init__(self, elm: Elm, quirks: Quirks, ignition: Ignition) -> None:
        self._elm = elm
        self._quirks = quirks
        self._ignition = ignition
        self._session: Session | None = None
        self.health = "parked"
        self._in_use_s = -math.inf
        self._voltage_due_s = -math.inf
        # As they were when the vehicle last answered.
        self._standing = True
        self._was_charging = False

    def wake_if_due(self, now_s: float, moving: bool, stirring: bool) -> dict[str, float]:
        """Returns the voltage, if it is to be recorded. Searching for the vehicle can take many seconds."""
        self._ignition.on_motion(now_s, moving)
        if self._session:
            return {}
        readings = {}
        if moving or stirring or now_s + JITTER_S >= self._voltage_due_s:
            readings = self._read_voltage(now_s, PARKED_VOLTAGE_PERIOD_S)
        if not self._ignition.may_be_on:
            # After a fruitless search, a vehicle that moves is still one that does not answer.
            self.health = self.health if moving else "parked"
        elif self._ignition.search_is_due(now_s + JITTER_S):
            self._search(now_s)
        return readings

    def poll(self, now_s: float) -> tuple[dict[str, float], str | None]:
        if not self._session:
            return {}, None
        readings, vin = self._session.read(now_s)
        readings |= self._read_voltage(now_s, REPORTED_VOLTAGE_PERIOD_S)
        if self._session.silent_rounds:
            self._on_silence(now_s, self._session.silent_rounds)
        else:
            self._on_answers(now_s, readings)
        return readings, vin

    def _on_answers(self, now_s: float, readings: dict[str, float]) -> None:
        self._was_charging = bool(self._ignition.charging)
        if "obd_speed_kmh" in readings:
            self._standing = readings["obd_speed_kmh"] < STANDING_KMH
        if self._ignition.moving or readings.get("obd_speed_kmh") or readings.get("rpm"):
            self._in_use_s = now_s
        if now_s - self._in_use_s >= (PARK_WHILE_CHARGING_AFTER_S if self._was_charging else PARK_AFTER_S):
            self._park(now_s, sure=True)

    def _on_silence(self, now_s: float, rounds: int) -> None:
        """The voltage alone will not do: it also falls when the engine stops itself at a light."""
        charging = self._ignition.charging
        if charging is False and (self._standing or self._was_charging):
            self._park(now_s, sure=True)
        elif rounds >= SILENT_ROUNDS:
            # With no voltage to show the next start, only searching will.
            if not self._ignition.moving or (charging and self._standing):
                self._park(now_s, sure=not self._ignition.moving)
            else:
                self._lose(now_s)

    def _read_voltage(self, now_s: float, recorded_every_s: int) -> dict[str, float]:
        """Read often, as it costs the bus nothing; recorded seldom, as it costs the report something."""
        voltage_v = self._elm.voltage_v()
        due = now_s + JITTER_S >= self._voltage_due_s
        if due:
            self._voltage_due_s = now_s + recorded_every_s
        if voltage_v is None:
            return {}
        self._ignition.on_voltage(now_s, voltage_v)
        return {"voltage_v": voltage_v} if due else {}

    def _search(self, now_s: float) -> None:
        if vehicle := find_vehicle(self._elm, self._quirks):
            self._ignition.on_vehicle_found()
            self._session, self.health, self._in_use_s = Session(vehicle), "ok", now_s
        else:
            self._lose(now_s)

    def _lose(self, now_s: float) -> None:
        self._ignition.on_no_vehicle(now_s)
        self._close(now_s, "parked" if self._ignition.switched_off else "no_vehicle")

    def _park(self, now_s: float, *, sure: bool) -> None:
        self._ignition.on_switched_off(now_s, sure=sure)
        self._close(now_s, "parked")

    def _close(self, now_s: float, health: str) -> None:
        self._elm.close_bus()
        self._session = None
        self.health = health
        self._voltage_due_s = min(self._voltage_due_s, now_s + PARKED_VOLTAGE_PERIOD_S)
