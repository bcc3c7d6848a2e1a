"""An ELM327 with a car's ECUs behind it, served on TCP or a pseudo-terminal."""

from tripseal_sim.dongle.bus import Protocol
from tripseal_sim.dongle.elm327 import Elm327
from tripseal_sim.dongle.faults import Faults
from tripseal_sim.dongle.serve import Served, serve_pty, serve_tcp

__all__ = ["Elm327", "Faults", "Protocol", "Served", "serve_pty", "serve_tcp"]
