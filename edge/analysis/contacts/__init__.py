"""Heel strikes, toe-offs and their side, from a sensor on the trunk."""
