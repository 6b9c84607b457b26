"""Getting events to their subscribers."""
