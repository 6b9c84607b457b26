"""A recording's results as one self-contained page."""
