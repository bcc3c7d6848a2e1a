"""Fix QA, distance and fuel for a 30-minute 1 Hz trip, against decoding it."""

import time
from collections.abc import Callable

from msgspec.structs import replace

from tripseal_calc.track.distance import measure_distance
from tripseal_calc.track.fuel import Engine, measure_fuel
from tripseal_calc.track.model import Track
from tripseal_calc.track.parameters import TrackParameters
from tripseal_protocol.batch import pack, unpack
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.recording import Recording
from tripseal_protocol.report import decode_report
from tripseal_sim.receiver.faults import noise

from .commuters import Phone, commute, recorded

ROUNDS, REPEATS = 15, 20


def trips() -> dict[str, Recording]:
    drive, _, _ = commute(30)
    whole = noise(drive, seed=0).recording()
    by_air = {name: column for name, column in whole.columns.items() if not name.startswith("fuel_rate")}
    return {
        "Fuel rate from the ECU": recorded(drive, 0),
        "Fuel from air flow": replace(whole, columns=by_air),
        "A phone, fixes only": recorded(drive.as_passenger(), 1),
    }


def best_ms(*works: Callable[[], object]) -> list[float]:
    """Taken in turn, so that a busy machine slows each alike."""
    rounds = [[_cpu_ms(work) for work in works] for _ in range(ROUNDS)]
    return [min(each) for each in zip(*rounds, strict=True)]


def _cpu_ms(work: Callable[[], object]) -> float:
    start_s = time.process_time()
    for _ in range(REPEATS):
        work()
    return (time.process_time() - start_s) * 1000 / REPEATS


def compare(name: str, recording: Recording) -> None:
    member = pack(Phone("car", SigningKey.generate()).seal(recording)[1])
    track, parameters = Track.of(recording), TrackParameters()
    parse_ms, arrays_ms, measure_ms = best_ms(
        lambda: decode_report(unpack(member).payload),
        lambda: Track.of(recording),
        lambda: (measure_distance(track, parameters).km, measure_fuel(track, Engine(), parameters)),
    )
    print(
        f"{name} ({len(track)} samples, {len(recording.columns)} columns, "
        f"{measure_fuel(track, Engine(), parameters).method}): inflate and parse {parse_ms:.2f} ms, "
        f"to arrays {arrays_ms:.2f} ms, QA, distance and fuel {measure_ms:.2f} ms: "
        f"{measure_ms / (parse_ms + arrays_ms):.2f} times decoding, target 3; "
        f"{(arrays_ms + measure_ms) / parse_ms:.2f} if the arrays count as measuring"
    )


def main() -> None:
    for name, recording in trips().items():
        compare(name, recording)


if __name__ == "__main__":
    main()
