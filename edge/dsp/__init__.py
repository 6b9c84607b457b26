"""From raw samples to 20 Hz frames with a known mounting."""
