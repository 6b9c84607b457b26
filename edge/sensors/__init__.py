"""Serial ports and wire protocols."""
