"""Classifiers of windows: the shipped activity model, or one for your own classes."""
