"""Hardware-in-the-loop tests: the real process, a serial device and a real broker."""
