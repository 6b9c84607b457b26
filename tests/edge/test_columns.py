import pytest

from edge.columns import TIME, Column, find_sensors, parse_column, split_column_option
from edge.errors import InputError
from edge.samples import CHANNELS
from edge.units import GRAVITY_M_S2, Units


@pytest.mark.parametrize(
    ("name", "meaning"),
    [
        ("aX", ("", "acc_x", "")),
        (" GyroZ ", ("", "gyr_z", "")),
        ("acc.y", ("", "acc_y", "")),
        ("Left Ankle.Acc X", ("left_ankle", "acc_x", "")),
        ("Angular velocity Y(°/s)", ("", "gyr_y", "deg/s")),
        ("acc_z [m/s²]", ("", "acc_z", "m/s2")),
        ("ax_mg", ("", "acc_x", "mg")),
        ("millis", ("", TIME, "ms")),
        ("Timestamp (µs)", ("", TIME, "us")),
        ("waist.time_s", ("waist", TIME, "s")),
        ("t", ("", TIME, "")),
    ],
)
def test_usual_spellings_are_understood(name, meaning):
    assert parse_column(name) == Column(*meaning)


@pytest.mark.parametrize("name", ["mag_x", "free_acc_x", "FreeAcc_X", "gravity_x", "acc_x_filtered", "time_zone", "s"])
def test_other_quantities_are_not_taken_for_channels(name):
    assert parse_column(name) is None


def test_a_unit_in_a_name_outranks_the_option():
    sensor = find_sensors(["ax (g)", *CHANNELS[1:]], Units("mg", "rad/s"))[""]
    assert sensor.to_si[:2] == (GRAVITY_M_S2, GRAVITY_M_S2 / 1000)


def test_a_sensor_prefers_its_own_time_column_and_one_with_a_unit():
    names = ["time", "time_ms", "b.time_s", *(f"{prefix}.{channel}" for prefix in "ab" for channel in CHANNELS)]
    assert {prefix: sensor.time for prefix, sensor in find_sensors(names, None).items()} == {"a": 1, "b": 2}


@pytest.mark.parametrize(
    ("option", "message"),
    [("acx,ay,az,gx,gy,gz", "Did you mean 'acc_x'"), ("ax,ay,az", "lacks gyr_x"), ("ax,ax,ay,az,gx,gy,gz", "once")],
)
def test_a_bad_list_of_columns_is_explained(option, message):
    with pytest.raises(InputError, match=message):
        split_column_option(option)
