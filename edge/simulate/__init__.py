"""A synthetic wearer and virtual serial sensors."""
