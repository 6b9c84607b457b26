"""What stays the same about a simulated person from one performance to the next."""

from dataclasses import dataclass
from typing import Self

import numpy as np

LEFT, RIGHT = -1, 1  # The sign of the body's z axis.
SIDES = {LEFT: "left", RIGHT: "right"}


@dataclass(frozen=True)
class Person:
    """Size and habits. `slowness`, `sway` and `fidget` are factors around 1."""

    height_m: float
    slowness: float
    sway: float
    fidget: float
    frailty: float  # How much frailer they move than others with the same score.
    strong_side: int
    stoop_deg: float
    slouch_deg: float  # How far the pelvis rolls back on a seat.
    bow_deg: float  # How far the trunk leans to leave or reach a seat.
    hip_share: float  # The part of a forward lean that the pelvis makes; the spine makes the rest.
    elbow_deg: float
    half_stance_m: float
    seat_m: float
    crosses_arms: bool  # When rising without hands.

    @classmethod
    def draw(cls, random: np.random.Generator) -> Self:
        """An adult of 1.48 to 1.92 m."""
        return cls(
            height_m=float(np.clip(random.normal(1.68, 0.09), 1.48, 1.92)),
            slowness=random.lognormal(0, 0.13),
            sway=random.lognormal(0, 0.3),
            fidget=random.lognormal(0, 0.5),
            frailty=random.normal(0, 0.17),
            strong_side=RIGHT if random.random() < 0.7 else LEFT,
            stoop_deg=random.uniform(0, 10),
            slouch_deg=random.uniform(3, 20),
            bow_deg=random.uniform(26, 46),
            hip_share=random.uniform(0.6, 0.85),
            elbow_deg=random.uniform(8, 30),
            half_stance_m=random.uniform(0.09, 0.14),
            seat_m=random.uniform(0.42, 0.47),
            crosses_arms=random.random() < 0.4,
        )

    # Lengths are the usual shares of standing height.
    @property
    def leg_m(self) -> float:
        """From hip to ankle; thigh and shank are half each."""
        return 0.49 * self.height_m

    @property
    def ankle_m(self) -> float:
        """Above the floor."""
        return 0.04 * self.height_m

    @property
    def trunk_m(self) -> float:
        """From hips to shoulders."""
        return 0.29 * self.height_m

    @property
    def arm_m(self) -> float:
        """From shoulder to fingertips."""
        return 0.43 * self.height_m

    @property
    def half_shoulders_m(self) -> float:
        """From the spine to a shoulder."""
        return 0.11 * self.height_m
