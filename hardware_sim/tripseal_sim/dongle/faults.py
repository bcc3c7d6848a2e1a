"""The ways in which real dongles and cars misbehave."""

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class Faults:
    """Collections name Sample fields, such as "rpm": the replies that carry one are affected."""

    # The dongle
    mute: bool = False
    babbles: bool = False  # noise, and never a prompt
    search_s: float = 0  # the silence after SEARCHING...
    prompt_delay_s: float = 0  # between OK and the prompt
    request_s: float = 0  # for each request on the bus; nearly 0.4 on a real K-line
    chunk_bytes: int | None = None  # 20 over Bluetooth LE
    always_echoes: bool = False
    nul_bytes: bool = False
    junk_before_banner: bool = False
    dots_before_frame: bool = False
    voltage_format: str = "{:.1f}V"  # clones give "{:.1f}" or "?"
    banner: str = "ELM327 v1.4b"
    first_pid_only: bool = False
    freezes_on_several_pids: bool = False
    freezes_on: str | None = None  # a command; a frozen dongle needs ATZ
    baud: int | None = None  # on a pseudo-terminal, any other rate gives noise

    # Bluetooth LE
    ble_aborted_connects: int = 0  # the first so many
    ble_busy: bool = False  # every write is "in progress"
    ble_out_of_range: bool = False
    ble_no_adapter: bool = False

    # The car
    resting_v: float | None = None  # with the ignition off: a charger, or a flat battery
    zero_rpm: bool = False  # as a hybrid shows on the move

    # The bus
    bus_error: str | None = None  # such as "CAN ERROR", in place of every reply
    silent_car: bool = False  # as many electric cars are
    engine_address: int = 0x10  # on every bus but 11-bit CAN
    ecus_swap_order: bool = False
    gearbox_mil: bool = False  # a warning light that the engine does not report
    gearbox_speed_offset_kmh: float = 0

    # The engine's replies
    no_data: Collection[str] = ()
    refused: Collection[str] = ()  # 7F 01 12
    pending: Collection[str] = ()  # 7F 01 78, then the answer
    short: Collection[str] = ()
    padded: Collection[str] = ()
    late: Collection[str] = ()  # arrives with the next request's reply
    bad_checksum: Collection[str] = ()
    lost_vin_frame: int | None = None  # its index

    @property
    def answers(self) -> bool:
        """Whether a client can get a word with the dongle."""
        return not (
            self.mute or self.babbles or self.ble_busy or self.ble_out_of_range or self.ble_no_adapter
        )


NO_FAULTS = Faults()
