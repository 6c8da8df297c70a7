"""Stand-ins for the device at the far end of a serial port."""
