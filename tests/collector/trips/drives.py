"""Made-up drives, and what the commands say of them."""

import json

from tests.collector.devices import METRES_PER_DEGREE, START_MS
from tripseal_collector.times import iso
from tripseal_protocol.samples import Sample


def driving(seconds, start_ms=START_MS):
    """Northward at 10 m/s and 3.6 L/h, at each of those seconds."""
    return [
        Sample(
            start_ms + s * 1000, 50 + s * 10 / METRES_PER_DEGREE, 8, 36, obd_speed_kmh=36, fuel_rate_lph=3.6
        )
        for s in seconds
    ]


def tracks_csv(device, *drives):
    rows = (
        f"{device},{iso(s.time_ms / 1000)},{s.lat:.6f},{s.lon},{s.speed_kmh}"
        for drive in drives
        for s in drive
    )
    return "\n".join(["device,time,lat,lon,speed_kmh", *rows])


def page_of(collector, *arguments):
    return json.loads(collector.run("trips", "--json", *arguments).stdout)


def trips_of(collector, *arguments):
    return page_of(collector, *arguments)["trips"]
