"""Trains and measures a network for each item of the Berg Balance Scale."""
