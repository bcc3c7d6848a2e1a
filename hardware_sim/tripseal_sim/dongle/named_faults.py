"""The dongle's and the car's faults under the names that the command line takes."""

from dataclasses import fields, replace

from tripseal_sim.dongle.faults import NO_FAULTS, Faults

_SPEED = ("obd_speed_kmh",)

NAMED_FAULTS = {
    "slow-search": Faults(search_s=6),
    "late-prompt": Faults(prompt_delay_s=0.3),
    "stopped": Faults(bus_error="STOPPED"),
    "bus-init-error": Faults(bus_error="BUS INIT: ...ERROR"),
    "can-error": Faults(bus_error="CAN ERROR"),
    "unable-to-connect": Faults(bus_error="UNABLE TO CONNECT"),
    "junk": Faults(dots_before_frame=True, always_echoes=True, nul_bytes=True, junk_before_banner=True),
    "bare-voltage": Faults(voltage_format="{:.1f}"),
    "no-voltage": Faults(voltage_format="?"),
    "no-data": Faults(no_data=("fuel_rate_lph", "fuel_rate_gps")),
    "refused": Faults(refused=_SPEED),
    "pending": Faults(pending=_SPEED),
    "short-reply": Faults(short=_SPEED),
    "padded-reply": Faults(padded=_SPEED),
    "late-reply": Faults(late=("rpm",)),
    "bad-checksum": Faults(bad_checksum=_SPEED),
    "lost-vin-frame": Faults(lost_vin_frame=1),
    "several-ecus": Faults(ecus_swap_order=True, gearbox_speed_offset_kmh=3, engine_address=0x7A),
    "gearbox-light": Faults(gearbox_mil=True),
    "first-pid-only": Faults(first_pid_only=True),
    "false-version": Faults(banner="ELM327 v2.1"),
    "freezes": Faults(freezes_on_several_pids=True),
    "slow-bus": Faults(request_s=0.4),
    "pieces": Faults(chunk_bytes=20),
    "mute": Faults(mute=True),
    "babbles": Faults(babbles=True),
    "odd-baud": Faults(baud=115200),
    "silent-car": Faults(silent_car=True),
    "zero-rpm": Faults(zero_rpm=True),
    "charger": Faults(resting_v=13.8),
    "flat-battery": Faults(resting_v=11.4),
    "ble-aborts": Faults(ble_aborted_connects=3),
    "ble-busy": Faults(ble_busy=True),
    "ble-out-of-range": Faults(ble_out_of_range=True),
    "ble-no-adapter": Faults(ble_no_adapter=True),
}


def combined(names: list[str]) -> Faults:
    """Where two set the same thing, the later wins."""
    changes = {
        field.name: value
        for name in names
        for field in fields(Faults)
        if (value := getattr(NAMED_FAULTS[name], field.name)) != getattr(NO_FAULTS, field.name)
    }
    return replace(NO_FAULTS, **changes)
