"""The Surefoot runtime: all that a hub needs."""

__version__ = "0.1.0"
