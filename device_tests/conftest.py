"""The bench: a serial line, a broker and the hub. Options put real hardware in place of the first two."""

import time
import uuid
from types import SimpleNamespace

import pytest
import serial

from device_tests.hub_process import HubProcess
from device_tests.streams import training_person
from edge.simulate.port import VirtualPort


class WiredPort(serial.Serial):
    def flush(self):
        """The sender cannot see how far the hub has read, so it allows time for the buffers between them."""
        super().flush()
        time.sleep(1.5)


@pytest.fixture(scope="session")
def person(shared):
    return training_person(shared, 0)


@pytest.fixture
def hub_name():
    """Its own for each test, so that a real broker can be in use meanwhile."""
    return f"test-{uuid.uuid4().hex[:8]}"


@pytest.fixture
def line(request):
    """`port` is the sensor's end, and `flags` give the hub the other."""
    baud = request.config.getoption("--serial-baud")
    if loop := request.config.getoption("--serial-loop"):
        sending, _, receiving = loop.partition(",")
        if not receiving:
            pytest.exit("--serial-loop needs two ports, as in /dev/ttyUSB0,/dev/ttyUSB1", returncode=4)
        with WiredPort(sending, baud, write_timeout=60) as port:
            yield SimpleNamespace(port=port, flags=["--port", receiving, "--baud", baud])
    else:
        with VirtualPort() as port:
            yield SimpleNamespace(port=port, flags=["--port", port.path])


@pytest.fixture
def broker_url(request):
    return request.config.getoption("--real-broker") or request.getfixturevalue("mosquitto").start().url


@pytest.fixture
def carer(broker_url, hub_name, subscribe):
    """A subscriber that listens from before the hub starts."""
    subscriber = subscribe(broker_url, hub_name)
    yield subscriber
    subscriber.clear_status()


@pytest.fixture
def start_hub(tmp_path_factory, hub_name):
    hubs = []

    def start(*flags):
        folder = tmp_path_factory.mktemp("hub")
        hubs.append(HubProcess(folder, ["--hub", hub_name, "--state-dir", folder / "state", *flags]))
        return hubs[-1]

    yield start
    for hub in hubs:
        hub.kill()
