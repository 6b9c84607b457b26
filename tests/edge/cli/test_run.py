import argparse
from pathlib import Path

import pytest

from edge.cli import run
from edge.cli.main import main
from edge.config import HubConfig, SensorConfig, WearerConfig
from edge.errors import InputError


def config_from(*flags):
    parser = argparse.ArgumentParser()
    run.add_arguments(parser)
    return run.config_from(parser.parse_args(map(str, flags)))


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "hub.toml"
    path.write_text('hub = "kept"\nbroker = "mqtt://old"\nwearers = [{sensors = [{port = "imu"}]}]')
    return path


def test_flags_describe_one_sensor():
    flags = "--port p --baud 9600 --units g,deg/s --rate 50 --placement chest --up=-y --hub h --wearer w --model m"
    sensor = SensorConfig(port="p", baud=9600, units="g,deg/s", rate_hz=50, placement="chest", up="-y")
    wearers = (WearerConfig(name="w", sensors=(sensor,)),)
    assert config_from(*flags.split()) == HubConfig(hub="h", models=(Path("m"),), wearers=wearers)


def test_hub_flags_override_the_file_and_are_checked(file):
    config = config_from("--config", file, "--broker", "mqtt://new")
    assert (config.hub, config.broker) == ("kept", "mqtt://new")
    with pytest.raises(InputError, match="hub name"):
        config_from("--config", file, "--hub", "a/#")


@pytest.mark.parametrize("flag", ["--port", "--protocol", "--baud", "--units", "--rate", "--up", "--wearer"])
def test_sensor_flags_beside_a_file_are_refused(file, flag):
    with pytest.raises(InputError, match=f"^{flag} cannot be used with --config"):
        config_from("--config", file, flag, "50")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "No sensor is given"),
        ("--port p --wearer +", "wearer name"),
        ("--port p --broker nowhere", "mqtt://host:1883"),
        ("--port p --broker-user me", "but no broker"),
    ],
)
def test_bad_settings_stop_the_hub_before_it_starts(flags, message, capsys):
    assert main(["run", *flags.split()]) == 2
    assert message in capsys.readouterr().err
