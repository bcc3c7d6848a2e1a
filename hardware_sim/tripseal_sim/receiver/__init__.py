"""A GNSS receiver: its errors, its NMEA sentences, and the gpsd that serves its fixes."""
