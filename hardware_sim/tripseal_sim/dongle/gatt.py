"""How Bluetooth LE dongles lay out their serial line."""

from typing import NamedTuple


def _uuid(short: str) -> str:
    return f"0000{short}-0000-1000-8000-00805f9b34fb"


class Characteristic(NamedTuple):
    service: str
    uuid: str
    flags: tuple[str, ...]
    wired: bool = True  # to the ELM327


class Layout(NamedTuple):
    name: str  # as advertised
    characteristics: tuple[Characteristic, ...]


def _line(service: str, notify: str, write: str, how: str, wired: bool = True) -> tuple[Characteristic, ...]:
    if notify == write:
        return (Characteristic(service, notify, ("notify", how), wired),)
    return Characteristic(service, notify, ("notify",), wired), Characteristic(service, write, (how,), wired)


_FAST = "write-without-response"
_VLINK = "bef8d6c9-9c21-4c9e-b632-bd58c1009f9f"
_NORDIC = [f"6e40000{number}-b5a3-f393-e0a9-e50e24dcca9e" for number in (1, 3, 2)]
_GENERIC = (_uuid("fff0"), _uuid("fff1"), _uuid("fff2"))

LAYOUTS = {
    "generic": Layout("OBDII", _line(*_GENERIC, _FAST)),
    "lelink": Layout("OBDBLE", _line(_uuid("ffe0"), _uuid("ffe1"), _uuid("ffe1"), _FAST)),
    "icar": Layout("Vgate iCar Pro", _line(_uuid("18f0"), _uuid("2af0"), _uuid("2af1"), "write")),
    "vlink": Layout("IOS-Vlink", _line("e7810a71-73ae-499d-8c15-faa9aef0c3f2", _VLINK, _VLINK, "write")),
    "nordic": Layout("ELM327", _line(_NORDIC[0], _NORDIC[1], _NORDIC[2], _FAST)),
    # A well-known service that leads nowhere, and the line on one that no table lists.
    "unlisted": Layout(
        "OBD2",
        _line(*_GENERIC, _FAST, wired=False) + _line(_uuid("abf0"), _uuid("abf2"), _uuid("abf1"), "write"),
    ),
    "printer": Layout("Ricardo's printer", _line(*_GENERIC, _FAST, wired=False)),
}
