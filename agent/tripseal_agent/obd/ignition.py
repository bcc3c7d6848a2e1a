"""Whether the ignition may be on, judged without touching the bus. Times are the ticks', in seconds."""

import math

CHARGING_V = 13.2
# Above what a float charger holds, or a lithium battery rests at.
ALTERNATOR_V = 13.9
# Above this the battery is a lorry's 24 V one.
MAX_12_V_SYSTEM_V = 18.0
# An alternator lifts the voltage within seconds. A charger takes minutes, as the battery fills.
STEP_V = 0.4
STEP_S = 10
# ECUs can still be starting when the voltage rises.
SEARCHES = 3
FIRST_RETRY_S = 2
MAX_RETRY_S = 60
# "Moving" outlasts the motion by three minutes. Any longer, and the vehicle has moved again.
STILL_MOVING_S = 190


def on_12_v_scale(voltage_v: float) -> float:
    return voltage_v / 2 if voltage_v > MAX_12_V_SYSTEM_V else voltage_v


class Ignition:
    """Each sign of a start earns a few searches of the bus. It outlasts the connections to a dongle."""

    def __init__(self) -> None:
        self.moving = False
        self.charging: bool | None = None  # None from a dongle that measures no voltage
        self._recent_v: list[tuple[float, float]] = []
        self.switched_off = False
        self._searches = 0
        self._closed_s = -math.inf
        self._retry_s = 0

    def on_motion(self, now_s: float, moving: bool) -> None:
        if moving and (not self.moving or now_s - self._closed_s >= STILL_MOVING_S):
            self._started(1)
        self.moving = moving

    def on_voltage(self, now_s: float, voltage_v: float) -> None:
        voltage_v = on_12_v_scale(voltage_v)
        self.charging = voltage_v >= CHARGING_V
        recent_v = [each for each in self._recent_v if now_s - each[0] <= STEP_S] or self._recent_v[-1:]
        if not recent_v:
            if voltage_v >= ALTERNATOR_V:  # the agent may well have been powered up by the ignition
                self._started(1)
        elif self.charging and voltage_v - min(earlier_v for _, earlier_v in recent_v) >= STEP_V:
            self._started(SEARCHES)
            recent_v = []
        self._recent_v = [*recent_v[-2 * STEP_S :], (now_s, voltage_v)]

    @property
    def may_be_on(self) -> bool:
        return self._searches > 0 or (self.moving and self.charging is not False and not self.switched_off)

    def search_is_due(self, now_s: float) -> bool:
        return now_s >= self._closed_s + self._retry_s

    def on_vehicle_found(self) -> None:
        """A vehicle that is lost while in use is looked for again, whatever the voltage."""
        self._started(SEARCHES)

    def on_no_vehicle(self, now_s: float) -> None:
        self._searches = max(self._searches - 1, 0)
        self._closed_s = now_s
        self._retry_s = min(self._retry_s * 2, MAX_RETRY_S) or FIRST_RETRY_S

    def on_switched_off(self, now_s: float, *, sure: bool) -> None:
        self.switched_off, self._searches = True, 0 if sure else 1
        self._closed_s, self._retry_s = now_s, FIRST_RETRY_S
        del self._recent_v[:-1]

    def _started(self, searches: int) -> None:
        self.switched_off, self._searches, self._retry_s = False, max(self._searches, searches), 0
