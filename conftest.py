"""Options and fixtures for all tests."""

from pathlib import Path

import pytest

from device_tests.mosquitto import Mosquitto, find_mosquitto
from device_tests.subscriber import Subscriber


def pytest_addoption(parser):
    option = parser.getgroup("surefoot").addoption
    option("--fail-on-skip", action="store_true", help="count a skipped test as failed")
    option("--serial-loop", metavar="SEND,RECEIVE", help="two wired ports to use instead of a pseudo-terminal")
    option("--serial-baud", type=int, default=115200, help="the baud rate of --serial-loop")
    option("--real-broker", metavar="URL", help="a broker to use instead of a Mosquitto on loopback")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _forbid_skip((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _forbid_skip((yield), collector.config)


def _forbid_skip(report, config):
    if report.skipped and not hasattr(report, "wasxfail") and config.getoption("--fail-on-skip"):
        report.outcome, report.longrepr = "failed", f"{report.longrepr[2]} (--fail-on-skip)"
    return report


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings and captures, which lies beside the checkout."""
    folder = Path(__file__).resolve().parent.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the real recordings in ../shared")
    return folder


@pytest.fixture
def mosquitto(tmp_path_factory):
    """A Mosquitto of this test's own, on loopback and not yet started."""
    if find_mosquitto() is None:
        pytest.skip("needs Mosquitto (apt install mosquitto)")
    broker = Mosquitto(tmp_path_factory.mktemp("mosquitto"))
    yield broker
    broker.stop()


@pytest.fixture
def subscribe():
    """Makes subscribers to all of one hub's topics."""
    subscribers = []

    def make(url, hub, **options):
        subscribers.append(Subscriber(url, hub, **options))
        return subscribers[-1]

    yield make
    for subscriber in subscribers:
        subscriber.close()


@pytest.fixture(autouse=True)
def _private_state(tmp_path_factory, monkeypatch):
    """No test touches the state folder of a hub that runs on this computer."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.getbasetemp() / "state"))
