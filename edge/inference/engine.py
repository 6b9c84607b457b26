"""What runs a network."""

from typing import Protocol

from edge.arrays import Floats


class Engine(Protocol):
    """Runs one network on one input at a time, and keeps nothing between calls. Shapes have no batch dimension."""

    input_shape: tuple[int, ...]
    output_shape: tuple[int, ...]

    def run(self, features: Floats) -> Floats:
        """Real numbers in and out, whatever is used inside."""
