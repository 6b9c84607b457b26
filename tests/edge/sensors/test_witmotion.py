import json
import struct

import numpy as np
import pytest

from edge.samples import Samples
from edge.sensors.protocols import PROTOCOLS

WITMOTION = PROTOCOLS["witmotion"]
CAPTURES = ["11byte", "20byte_usb", "20byte_ble_100hz", "28byte_sd"]
RAMP = Samples(np.arange(120.0).reshape(20, 6) / 10, np.arange(20) / 50)


def decode(data):
    return WITMOTION.decoder().feed(data)


def long_frames(size):
    clocks = [struct.pack("<6BH", 26, 1, 1, 0, 0, 0, 50 * n)[: size - 20] for n in range(12)]
    return [b"\x55\x61" + struct.pack("<9h", *range(n, n + 9)) + clock for n, clock in enumerate(clocks)]


@pytest.mark.parametrize("name", CAPTURES)
def test_real_captures_decode_to_the_expected_values_in_any_chunks(shared, name):
    folder = shared / "protocols" / "captures"
    expected = json.loads((folder / "expected.json").read_text())[f"witmotion_{name}.bin"]
    data, decoder = (folder / f"witmotion_{name}.bin").read_bytes(), WITMOTION.decoder()
    values = np.concatenate([decoder.feed(data[at : at + 7]).values for at in range(0, len(data), 7)])

    assert (len(values), decoder.rejected) == (expected["samples"], 0)
    known = [sample["acc"] + sample["gyr"] for sample in (*expected["first"], expected["last"])]
    np.testing.assert_allclose(values[[0, 1, 2, -1]], known, atol=1e-6)
    np.testing.assert_allclose(values.mean(axis=0), expected["mean_acc"] + expected["mean_gyr"], atol=1e-6)
    assert np.array_equal(decode(data).values, values)


@pytest.mark.parametrize("name", ["11byte", "20byte_ble_100hz", "28byte_sd"])
def test_real_captures_decode_from_any_starting_byte(shared, name):
    data = (shared / "protocols" / "captures" / f"witmotion_{name}.bin").read_bytes()[:1540]
    whole = decode(data).values
    for start in range(1, 45):
        late = decode(data[start:]).values
        assert len(late) >= len(whole) - 3
        assert np.array_equal(late, whole[-len(late) :])


def test_the_real_28_byte_capture_has_its_clock(shared):
    samples = decode((shared / "protocols" / "captures" / "witmotion_28byte_sd.bin").read_bytes())
    np.testing.assert_allclose(np.diff(samples.time_s), 0.05, atol=1e-6)


@pytest.mark.parametrize("offset", range(22))
def test_one_changed_byte_loses_one_sample_and_is_counted(offset):
    data, decoder = bytearray(WITMOTION.encoder(with_time=False).encode(RAMP)), WITMOTION.decoder()
    data[5 * 22 + offset] ^= 0x10
    np.testing.assert_allclose(decoder.feed(bytes(data)).values, np.delete(RAMP.values, 5, axis=0), atol=0.003)
    assert decoder.rejected == 1


def test_halves_of_two_cycles_are_not_paired():
    data = WITMOTION.encoder(with_time=False).encode(RAMP)
    received = decode(data[: 5 * 22 + 14] + data[6 * 22 + 3 :])
    np.testing.assert_allclose(received.values, np.delete(RAMP.values, [5, 6], axis=0), atol=0.003)


@pytest.mark.parametrize("size", [20, 28])
@pytest.mark.parametrize("lost", [1, 2, 8, 12])
def test_lost_bytes_give_no_wrong_sample_although_there_is_no_checksum(size, lost):
    frames = long_frames(size)
    whole = decode(b"".join(frames)).values
    frames[5] = frames[5][:3] + frames[5][3 + lost :]
    assert np.array_equal(decode(b"".join(frames)).values, np.delete(whole, 5, axis=0))


def test_register_replies_are_passed_over():
    assert len(decode((b"\x55\x71" + bytes(18)).join(long_frames(20)))) == 12


def test_readings_beyond_the_range_saturate():
    received = decode(WITMOTION.encoder().encode(Samples(np.full((1, 6), 500.0), np.zeros(1))))
    assert received.values[0, 0] == pytest.approx(16 * 9.80665, abs=0.01)


def test_a_device_without_angular_rate_is_explained():
    decoder = WITMOTION.decoder()
    assert len(decoder.feed(WITMOTION.encoder(with_time=False).encode(RAMP)[:11] * 40)) == 0
    assert "lack acceleration or angular rate" in decoder.hint
