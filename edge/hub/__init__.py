"""The live process: serial ports in, events and health out."""
