"""The `manifest.json` of a model bundle."""

import re
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

FORMAT_VERSION = 1
MANIFEST_FILE = "manifest.json"
MODEL_FILE = "model.tflite"

_NUMBERS = re.compile(rb"\[\n[-+.,\de\s]+\]")  # A list of them goes on one line.

Quantity = Literal["acceleration", "angular_rate"]


class Preprocessing(msgspec.Struct, kw_only=True, frozen=True):
    """How frames become the model's input. `unchecked` quantities were absent or odd in the training data itself."""

    features: str
    version: int
    frame_rate_hz: int
    placements: Annotated[tuple[str, ...], Meta(min_length=1)]
    steps: Annotated[int, Meta(ge=1)]
    unchecked: tuple[Quantity, ...] = ()


class TrainingSet(msgspec.Struct, kw_only=True, frozen=True):
    """Data that a model was fitted to, with the people who guided choices about it."""

    name: str
    licence: str
    people: tuple[str, ...]
    validation_people: tuple[str, ...] = ()


class Manifest(msgspec.Struct, kw_only=True):
    """What a model is, what it takes and gives, where it comes from and how good it is."""

    format_version: int = FORMAT_VERSION
    name: str
    task: str
    item: int | None = None  # Of the Berg Balance Scale, which has a model for each.
    simulated: bool = False  # Trained on simulated people.
    architecture: str
    preprocessing: Preprocessing
    inputs: tuple[str, ...]
    classes: tuple[str, ...] = ()
    output_shape: tuple[int, ...]
    constants: dict[str, list[float]] = {}  # Fitted numbers that the task needs beside the network.
    sha256: dict[str, str] = {}
    reference_output: tuple[float, ...] = ()
    training_data: tuple[TrainingSet, ...] = ()
    training: dict[str, Any] = {}
    quality: dict[str, Any] = {}

    @property
    def input_shape(self) -> tuple[int, int]:
        """Steps by channels."""
        return self.preprocessing.steps, len(self.inputs)

    def to_json(self) -> bytes:
        """The file's content."""
        text = msgspec.json.format(msgspec.json.encode(self), indent=1)
        return _NUMBERS.sub(lambda numbers: b"".join(numbers[0].split()), text) + b"\n"
