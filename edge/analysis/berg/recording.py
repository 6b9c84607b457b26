"""One performance of one item. The hub, `analyze` and training all score from this."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from edge.dsp.axes import Mounting
from edge.samples import Samples


@dataclass(frozen=True)
class ItemRecording:
    """By placement: raw samples whose times rise strictly on one clock, and the mountings that are known."""

    samples: Mapping[str, Samples]
    mountings: Mapping[str, Mounting] = field(default_factory=dict)
