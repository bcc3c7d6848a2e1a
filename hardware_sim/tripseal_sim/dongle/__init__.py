"""An ELM327 with a car's ECUs behind it, served on TCP, a pseudo-terminal or Bluetooth LE."""

from tripseal_sim.dongle.ble import serve_ble
from tripseal_sim.dongle.bus import Protocol
from tripseal_sim.dongle.elm327 import Elm327
from tripseal_sim.dongle.faults import Faults
from tripseal_sim.dongle.serve import Served, serve_pty, serve_tcp

__all__ = ["Elm327", "Faults", "Protocol", "Served", "serve_ble", "serve_pty", "serve_tcp"]
