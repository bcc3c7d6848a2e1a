"""From one device's raw readings to valid fixes, distance and fuel."""
