"""The ELM327's command interpreter, after its data sheet. It does no I/O: see `serve`."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from tripseal_sim.dongle.bus import Protocol, display
from tripseal_sim.dongle.ecus import Network
from tripseal_sim.dongle.faults import NO_FAULTS, Faults
from tripseal_sim.dongle.lockstep import Lockstep

RESTING_V = 12.5
CHARGING_V = 14.1
SPEED_PID = 0x0D
# A last odd digit is the number of replies to wait for.
REQUEST = re.compile(r"((?:[0-9A-F]{2}){1,7})[0-9A-F]?")
SWITCH = re.compile(r"([EHLS])([01])")
SET_PROTOCOL = re.compile(r"[ST]P(A?)([0-9A-C])")
ACCEPTED = re.compile(r"AT[012]|ST[0-9A-F]{2}|M[01]|CAF1|AL|NL")
DEFAULT_SWITCHES = {"E": True, "H": False, "L": False, "S": True}

# Text to send, or seconds to stay busy for.
Step = str | float


@dataclass
class Counters:
    bus_requests: int = 0
    interruptions: int = 0  # commands sent before the prompt
    connects: int = 0  # attempts, over Bluetooth LE
    scanners: int = 0  # clients scanning now
    commands: Counter[str] = field(default_factory=Counter)


class Elm327:
    """`state` gives the car's readings by Sample field: None, or `voltage_v` alone, with the ignition off.

    `faults` may be replaced at any time.
    """

    def __init__(
        self,
        state: Callable[[], Mapping[str, float] | None],
        offered: Collection[str],
        vin: str | None,
        protocol: Protocol = Protocol.CAN_11,
        faults: Faults = NO_FAULTS,
        identifier: str | None = None,  # the 12 characters of AT@2
    ) -> None:
        self.faults = faults
        self.counters = Counters()
        self.bus_open = False
        self._state = state
        self._protocol = protocol
        self._identifier = identifier
        self._network = Network(offered, vin, protocol)
        self._lockstep = Lockstep()
        self._switches = dict(DEFAULT_SWITCHES)
        self._fixed_protocol: str | None = None
        self._frozen = False
        self._last_command = ""

    def wait_for_client(self, timeout_s: float) -> bool:
        """Whether a client has spoken. Call it before a fast replay, which waits for nobody who is absent."""
        return self._lockstep.wait_for_client(timeout_s)

    def wait_for_round(self, timeout_s: float) -> bool:
        """Whether the client finished a round since the last call. One not polling is not waited for."""
        return self._lockstep.wait_for_round(timeout_s, car_on=self._running_state() is not None)

    def client_left(self) -> None:
        self._lockstep.client_left()

    def answer(self, line: str) -> list[Step]:
        command = self._last_command = "".join(line.upper().split()) or self._last_command
        self.counters.commands[command] += 1
        match = REQUEST.fullmatch(command)
        request = bytes.fromhex(match[1]) if match else b""
        freezes = command == self.faults.freezes_on or (
            self.faults.freezes_on_several_pids and len(request) > 2
        )
        self._frozen = freezes or (self._frozen and command != "ATZ")
        if self.faults.mute or self._frozen:
            return []
        if self.faults.babbles:
            return ["\xfe\x80~" * 100]
        echo = line + "\r" if self._switches["E"] or self.faults.always_echoes else ""
        steps = self._on_bus(request) if request else self._on_chip(command)
        speed = request[:2] == bytes([0x01, SPEED_PID])
        self._lockstep.heard(self.bus_open, speed, voltage=command == "ATRV")
        return [self._styled(step) if isinstance(step, str) else step for step in (echo, *steps, "\r>")]

    def _styled(self, text: str) -> str:
        if self._switches["L"]:
            text = text.replace("\r", "\r\n")
        return text.replace("1", "1\0") if self.faults.nul_bytes else text

    def _running_state(self) -> Mapping[str, float] | None:
        state = self._state()
        return state if state and state.keys() != {"voltage_v"} else None

    def _on_chip(self, command: str) -> list[Step]:
        if not command.startswith("AT"):
            return ["?\r"]
        name = command[2:]
        if name in ("Z", "WS"):
            self._configure("D")
            junk = "\xfc\0\xff?\r" if self.faults.junk_before_banner else ""
            return [f"{junk}\r\r{self.faults.banner}\r"]
        if self._configure(name):
            return ["OK\r", self.faults.prompt_delay_s]
        return [f"{self._describe(name) or '?'}\r"]

    def _configure(self, name: str) -> bool:
        if switch := SWITCH.fullmatch(name):
            self._switches[switch[1]] = switch[2] == "1"
        elif choice := SET_PROTOCOL.fullmatch(name):
            self._fixed_protocol = None if choice[1] or choice[2] == "0" else choice[2]
            self.bus_open = False
        elif name in ("D", "PC"):
            self.bus_open = False
            if name == "D":
                self._switches = dict(DEFAULT_SWITCHES)
        else:
            return bool(ACCEPTED.fullmatch(name))
        return True

    def _describe(self, name: str) -> str | None:
        if name == "RV":
            if self.faults.resting_v and not self._running_state():
                return self.faults.voltage_format.format(self.faults.resting_v)
            usual_v = CHARGING_V if self._running_state() else RESTING_V
            return self.faults.voltage_format.format((self._state() or {}).get("voltage_v", usual_v))
        number = self._fixed_protocol or f"A{self._protocol if self.bus_open else 0}"
        return {"I": self.faults.banner, "@2": self._identifier, "DPN": number}.get(name)

    def _on_bus(self, request: bytes) -> list[Step]:
        self.counters.bus_requests += 1
        faults = self.faults
        steps: list[Step] = [faults.request_s]
        if not self.bus_open and not self._fixed_protocol:
            steps += ["SEARCHING...\r", faults.search_s]
        if faults.bus_error:
            return [*steps, f"{faults.bus_error}\r"]
        state = self._running_state()
        if not state or faults.silent_car or self._fixed_protocol not in (None, self._protocol):
            return [*steps, "NO DATA\r" if self.bus_open else "UNABLE TO CONNECT\r"]
        state = {**state, "rpm": 0} if faults.zero_rpm else state
        dots = "..." if faults.dots_before_frame and not self.bus_open else ""
        self.bus_open = True
        text = "".join(
            f"{line}\r"
            for frame in self._network.request(request, state, faults)
            for line in display(frame, self._protocol.is_can, self._switches["H"])
        )
        return [
            *steps,
            dots + (text if self._switches["S"] else text.replace(" ", "")) if text else "NO DATA\r",
        ]
