"""The contract that every registered protocol keeps."""

import itertools
import pickle

import numpy as np
import pytest

from edge.errors import InputError
from edge.samples import Samples
from edge.sensors.protocols import PROTOCOLS, find_protocol

COUNT = 60
SENT = Samples(np.random.default_rng(1).uniform(-20, 20, (COUNT, 6)), 5 + np.arange(COUNT) / 100)


@pytest.fixture(params=PROTOCOLS)
def protocol(request):
    return PROTOCOLS[request.param]


@pytest.fixture(params=[True, False], ids=["timed", "untimed"])
def stream(request, protocol):
    return protocol.encoder(with_time=request.param).encode(SENT)


def decode(protocol, data, cuts=()):
    decoder = protocol.decoder()
    parts = [decoder.feed(data[start:stop]) for start, stop in itertools.pairwise([0, *cuts, len(data)])]
    return [
        (*row, None if part.time_s is None else part.time_s[i]) for part in parts for i, row in enumerate(part.values)
    ]


def test_what_is_encoded_decodes(protocol):
    received = protocol.decoder().feed(protocol.encoder().encode(SENT))
    np.testing.assert_allclose(received.values, SENT.values, atol=0.003)
    np.testing.assert_allclose(received.time_s, SENT.time_s, atol=1e-6)


def test_without_times_none_are_made_up(protocol):
    received = protocol.decoder().feed(protocol.encoder(with_time=False).encode(SENT))
    assert (len(received), received.time_s) == (COUNT, None)


def test_any_chunking_gives_the_same_samples_even_of_a_damaged_stream(protocol, stream):
    random = np.random.default_rng(2)
    for _ in range(15):
        data = bytearray(stream[random.integers(40) :])
        for at in random.integers(len(data), size=4):
            data[at : at + random.integers(4)] = random.bytes(random.integers(4))
        whole = decode(protocol, bytes(data))
        assert len(whole) >= COUNT - 10
        assert decode(protocol, bytes(data), sorted(random.integers(len(data), size=200))) == whole
    assert decode(protocol, stream, range(len(stream))) == decode(protocol, stream)


def test_listening_may_start_at_any_byte(protocol, stream):
    whole = decode(protocol, stream)
    for start in range(2 * len(stream) // COUNT):
        late = decode(protocol, stream[start:])
        assert len(late) >= COUNT - 3
        assert late == whole[-len(late) :]


def test_random_bytes_give_no_samples_and_are_forgotten(protocol, stream):
    decoder, random = protocol.decoder(), np.random.default_rng(3)
    for noise in (random.bytes(100_000), b"1" * 100_000, b"\x55" * 20_000, b"{" + b"[" * 2000 + b"\n"):
        assert len(decoder.feed(noise)) == 0
        assert len(pickle.dumps(decoder)) < 5000
    assert decoder.rejected > 0
    assert len(decoder.feed(stream)) >= COUNT - 1


def test_shuffled_pieces_of_a_real_stream_give_only_finite_values(protocol, stream):
    random = np.random.default_rng(4)
    data = b"".join(stream[at : at + random.integers(200)] for at in random.integers(len(stream), size=1500))
    received = protocol.decoder().feed(data)
    assert len(received) > 0
    assert np.isfinite(received.values).all()


def test_a_misspelt_protocol_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'witmotion'"):
        find_protocol("witmoton")
