"""Where on the body a sensor sits."""

from collections.abc import Iterable

DEFAULT_PLACEMENT = "waist"
MAX_SENSORS_PER_WEARER = 8

# What a model asks for when any one of TRUNK_PLACEMENTS will do.
ANY_TRUNK = "trunk"

# Nearest to the centre of mass first.
TRUNK_PLACEMENTS = (
    "lower_back", "sacrum", "pelvis", "lumbar", "waist", "hip", "right_hip", "left_hip", "trunk", "torso", "chest",
)  # fmt: skip

# The eight sensors of Kim et al. 2021: forehead, back, wrists, hips and ankles.
BERG_PLACEMENTS = (
    "head", "lower_back", "left_wrist", "right_wrist", "left_hip", "right_hip", "left_ankle", "right_ankle",
)  # fmt: skip


def find_placement(wanted: str, worn: Iterable[str]) -> str | None:
    """The worn placement that can serve as `wanted`."""
    available = set(worn)
    candidates = TRUNK_PLACEMENTS if wanted == ANY_TRUNK else (wanted,)
    return next((placement for placement in candidates if placement in available), None)
