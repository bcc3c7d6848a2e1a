"""The conversation with an ELM327: one command in flight, ended only by the prompt, within a deadline."""

import re
import threading
import time

from tripseal_agent.obd.links.base import Link

# An ECU that has said "response pending" may take 5 s more.
REPLY_TIMEOUT_S = 7.0
SEARCH_TIMEOUT_S = 20.0
STOP_CHECK_S = 0.25
SETTLE_S = 0.3
GREETING_ATTEMPTS = 3
MAX_REPLY_BYTES = 16_384

# "SEARCHING..." and "BUS INIT: ...OK" can run into the first frame.
PROGRESS = re.compile(r"^.*\.\.\.(OK)?")
VOLTAGE = re.compile(r"(\d{1,2}(?:\.\d+)?)V?")
DEVICE_IDENTIFIER = re.compile(r"[!-~]{12}")


class NoPrompt(OSError):
    """The dongle fell silent or only babbles. What it says next cannot be matched to a command."""


class Elm:
    def __init__(self, link: Link, stopping: threading.Event) -> None:
        self._link = link
        self._stopping = stopping

    def ask(self, command: str, timeout_s: float | None = None) -> list[str]:
        """The reply's lines in upper case, without echo, spaces, NULs or progress messages."""
        text = self._exchange(command, timeout_s or REPLY_TIMEOUT_S).replace(" ", "")
        lines = (PROGRESS.sub("", line) for line in text.upper().splitlines())
        return [line for line in lines if line and line != command]

    def _exchange(self, command: str, timeout_s: float) -> str:
        self._link.read(0)  # whatever came unasked is not this command's reply
        self._link.write(command.encode() + b"\r")
        deadline = time.monotonic() + timeout_s
        reply = bytearray()
        while b">" not in reply:
            left_s = deadline - time.monotonic()
            if left_s <= 0 or len(reply) > MAX_REPLY_BYTES or self._stopping.is_set():
                raise NoPrompt(f"no complete reply to {command}")
            reply += self._link.read(min(left_s, STOP_CHECK_S))
        return reply.partition(b">")[0].replace(b"\0", b"").decode("ascii", "replace")

    def reset(self) -> None:
        """The banner's version is ignored: clones claim any."""
        in_step = any("ELM" in line for line in self.ask("ATZ"))
        for _ in range(GREETING_ATTEMPTS):
            reply = self.ask("ATE0")
            if "OK" in reply or (in_step and reply == ["?"]):
                return
            self._stopping.wait(SETTLE_S)  # a prompt left over from before has put us a reply behind
        raise ConnectionError("the device does not answer as an ELM327 does")

    def search(self) -> list[str]:
        """Opens the vehicle's bus. Settings are sent each time, as cranking the engine can reset a dongle."""
        for command in ("ATE0", "ATS0", "ATH1", "ATSP0"):
            self.ask(command)
        return self.ask("0100", SEARCH_TIMEOUT_S)

    def banner(self) -> str:
        text = self._exchange("ATI", REPLY_TIMEOUT_S).removeprefix("ATI")
        return "".join(filter(str.isprintable, " ".join(text.split())))

    def protocol_number(self) -> str:
        return "".join(self.ask("ATDPN"))[-1:]

    def close_bus(self) -> None:
        """Also ends the keep-alive messages that a dongle sends on a K-line by itself."""
        self.ask("ATPC")

    def leave(self) -> None:
        """Closes the bus on the way out, without waiting to hear back."""
        self._link.write(b"ATPC\r")

    def voltage_v(self) -> float | None:
        """Measured at the socket, with nothing sent on the bus. A dongle that cannot may say 0."""
        match = VOLTAGE.fullmatch("".join(self.ask("ATRV")))
        return (float(match[1]) or None) if match else None

    def identifier(self) -> str | None:
        text = "".join(self.ask("AT@2"))
        return text if DEVICE_IDENTIFIER.fullmatch(text) and len(set(text)) > 1 else None
