"""The wire protocols, by name."""

from edge.errors import InputError, suggest
from edge.sensors import text, witmotion
from edge.sensors.base import Decoder, DecoderOptions, Encoder, Protocol

__all__ = ["PROTOCOLS", "Decoder", "DecoderOptions", "Encoder", "Protocol", "find_protocol"]

PROTOCOLS: dict[str, Protocol] = {
    "text": Protocol("text", text.TextDecoder, text.TextEncoder),
    "witmotion": Protocol("witmotion", witmotion.WitMotionDecoder, witmotion.WitMotionEncoder),
}


def find_protocol(name: str) -> Protocol:
    """The protocol of that name."""
    if protocol := PROTOCOLS.get(name.strip().lower()):
        return protocol
    raise InputError(f"The protocol {name!r} is not known. {suggest(name, PROTOCOLS)}")
