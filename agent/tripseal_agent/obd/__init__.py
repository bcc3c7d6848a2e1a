"""Reading a vehicle through an ELM327 dongle. `dongle.DongleReader` is the way in."""
