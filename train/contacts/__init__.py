"""Trains and measures the network that finds heel strikes, toe-offs and their side."""
