"""`--fault NAME` and `--fault NAME FROM_S FOR_S`: what goes wrong in a drive, and when."""

import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import click

from .dongle.faults import Faults
from .dongle.named_faults import NAMED_FAULTS, combined
from .drive import Drive
from .receiver import faults

SPELLING = re.compile(r"([a-z-]+)(?: (\d{1,9}) ([1-9]\d{0,8}))?")
RECEIVER_FAULTS: dict[str, Callable[[Drive, float, float], Drive]] = {
    "tunnel": faults.tunnel,
    "jump": faults.jump,
    "drift": faults.drift,
    "vanish": faults.vanish,
}


class Fault(NamedTuple):
    name: str
    from_s: float = 0
    for_s: float = math.inf


CLOCK_ERRORS_MS = {
    "clock-jump": 3_600_000,
    "rollover-back": -faults.GPS_ERA_MS,
    "rollover-forward": faults.GPS_ERA_MS,
}
NAMES = (*RECEIVER_FAULTS, *CLOCK_ERRORS_MS, *NAMED_FAULTS)


class CommandWithFaults(click.Command):
    """click gives an option a fixed number of values, so a fault's times are joined to its name first."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        joined = list(args)
        for index in reversed(range(len(joined))):
            times = joined[index + 2 : index + 4]
            if joined[index] == "--fault" and len(times) == 2 and all(map(str.isdecimal, times)):
                joined[index + 1 : index + 4] = [" ".join(joined[index + 1 : index + 4])]
        return super().parse_args(ctx, joined)


def parse_faults(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> list[Fault]:
    parsed = []
    for text in texts:
        match = SPELLING.fullmatch(text)
        if not match or match[1] not in NAMES:
            raise click.BadParameter(f"give NAME, or NAME FROM_S FOR_S. The names are {', '.join(NAMES)}")
        parsed.append(Fault(match[1], int(match[2]), int(match[3])) if match[2] else Fault(match[1]))
    return parsed


def as_received(drive: Drive, chosen: Sequence[Fault]) -> Drive:
    """With the receiver's faults, all but those of its clock."""
    whole_s = (drive.end_ms - drive.start_ms) / 1000 + 1
    for name, from_s, for_s in chosen:
        if name in RECEIVER_FAULTS:
            drive = RECEIVER_FAULTS[name](drive, from_s, min(for_s, whole_s))
    return drive


def _active(chosen: Sequence[Fault], at_s: float) -> list[str]:
    return [name for name, from_s, for_s in chosen if 0 <= at_s - from_s < for_s]


def dongle_faults(chosen: Sequence[Fault], at_s: float) -> Faults:
    return combined([name for name in _active(chosen, at_s) if name in NAMED_FAULTS])


def clock_error_ms(chosen: Sequence[Fault], at_s: float) -> int:
    return sum(CLOCK_ERRORS_MS.get(name, 0) for name in _active(chosen, at_s))
