"""`tripseal demo`: real agents and a real collector, on simulated hardware."""
