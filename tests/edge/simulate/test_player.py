import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import serial

from edge.errors import InputError
from edge.samples import Samples
from edge.sensors.protocols import PROTOCOLS
from edge.simulate.player import play
from edge.simulate.port import VirtualPort

TEXT = PROTOCOLS["text"]
SAMPLES = Samples(np.random.default_rng(0).normal(size=(2000, 6)), np.arange(2000) / 100)


class Sink(list):
    def write(self, data):
        self.append((time.monotonic(), data))

    def flush(self):
        pass


def test_a_late_and_slow_listener_gets_every_byte():
    def play_and_unplug():
        with port:
            return play(SAMPLES, port, TEXT.encoder(), speed=0)

    expected = TEXT.encoder().encode(SAMPLES)
    port = VirtualPort()
    with ThreadPoolExecutor() as pool:
        playing = pool.submit(play_and_unplug)
        try:
            time.sleep(0.1)
            with serial.Serial(port.path, timeout=30) as listener:
                received = listener.read(len(expected) - 100)
                time.sleep(0.3)
                assert received + listener.read(100) == expected
            assert playing.result(30) == len(SAMPLES)
        finally:
            port.stop.set()


def test_no_sample_goes_before_its_time_even_after_a_clock_reset():
    sink, started_s = Sink(), time.monotonic()
    samples = Samples(SAMPLES.values[:200], np.tile(SAMPLES.time_s[:100], 2) + 500)
    assert play(samples, sink, TEXT.encoder(), speed=10) == 200
    assert sink[-1][0] - started_s >= 0.197
    assert b"".join(data for _, data in sink) == TEXT.encoder().encode(samples)


def test_stop_ends_the_wait_for_a_listener():
    with VirtualPort() as port:
        assert not port.wait_for_listener(timeout_s=0.05)
        threading.Timer(0.05, port.stop.set).start()
        assert play(SAMPLES, port, TEXT.encoder(), stop=port.stop) < len(SAMPLES)


def test_a_link_replaces_only_a_stale_one_and_is_removed(tmp_path):
    link = tmp_path / "imu"
    link.symlink_to("/dev/pts/99999")
    with VirtualPort(link):
        assert link.is_char_device()
        with pytest.raises(InputError, match="cannot be made"):
            VirtualPort(link)
    assert not link.is_symlink()
