"""A hub's settings, from flags or a TOML file. Whatever exists as one of these types has been checked."""

import codecs
import os
import re
import tomllib
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import msgspec

from edge.dsp.axes import GivenAxes
from edge.errors import InputError, suggest
from edge.placements import DEFAULT_PLACEMENT, MAX_SENSORS_PER_WEARER
from edge.sensors.ports import DEFAULT_BAUD
from edge.sensors.protocols import DecoderOptions, find_protocol
from edge.units import Units

DEFAULT_HUB = "hub"
DEFAULT_WEARER = "wearer"
MIN_RATE_HZ, MAX_RATE_HZ = 10, 1000
_MAX_BAUD = 12_000_000


def check_name(role: str, name: str) -> str:
    """Refuse a name that could change the meaning of a topic."""
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", name):
        raise InputError(f"The {role} name {name!r} cannot be part of a topic. Use 1 to 64 of a-z, A-Z, 0-9, _ and -.")
    return name


def check_mqtt_version(version: str | None) -> str | None:
    """None leaves the choice to the connection."""
    if version not in (None, "5", "3.1.1"):
        raise InputError(f"MQTT version {version!r} is not supported. Use 5 or 3.1.1, or leave it out.")
    return version


class SensorConfig(msgspec.Struct, frozen=True, kw_only=True):
    """One IMU on one serial port."""

    port: str
    protocol: str = "text"
    baud: int = DEFAULT_BAUD
    units: str | None = None
    columns: str | None = None
    rate_hz: float | None = None
    placement: str = DEFAULT_PLACEMENT
    up: str | None = None
    forward: str | None = None

    def __post_init__(self) -> None:
        if not self.port.strip() or "\0" in self.port:
            raise InputError(f"The port {self.port!r} is no path. Give one such as /dev/ttyUSB0.")
        if not 0 < self.baud <= _MAX_BAUD:
            raise InputError(f"{self.baud} is not a baud rate. Give the sensor's own, such as 9600 or 115200.")
        if self.rate_hz is not None and not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise InputError(f"A rate of {self.rate_hz:g} Hz cannot be used. Give {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz.")
        check_name("placement", self.placement)
        find_protocol(self.protocol).decoder(self.decoder_options())
        self.axes()

    def decoder_options(self) -> DecoderOptions:
        """What the protocol's decoder is told."""
        return DecoderOptions(units=None if self.units is None else Units.parse(self.units), columns=self.columns)

    def axes(self) -> GivenAxes:
        """What is given of the mounting."""
        return GivenAxes.parse(self.up, self.forward)


class WearerConfig(msgspec.Struct, frozen=True, kw_only=True):
    """One person and their sensors."""

    name: str = DEFAULT_WEARER
    sensors: tuple[SensorConfig, ...]

    def __post_init__(self) -> None:
        check_name("wearer", self.name)
        if not 1 <= len(self.sensors) <= MAX_SENSORS_PER_WEARER:
            raise InputError(f"{self.name} has {len(self.sensors)} sensors. Give 1 to {MAX_SENSORS_PER_WEARER}.")
        if placement := _repeated(sensor.placement for sensor in self.sensors):
            raise InputError(f"{self.name} has two sensors at {placement!r}. Give each its own placement.")


class HubConfig(msgspec.Struct, frozen=True, kw_only=True):
    """Everything that `surefoot run` is told."""

    hub: str = DEFAULT_HUB
    broker: str | None = None
    broker_user: str | None = None
    broker_password_file: Path | None = None
    broker_ca_file: Path | None = None
    mqtt_version: str | None = None
    state_dir: Path | None = None
    models: tuple[Path, ...] = ()
    curves: bool = False
    wearers: tuple[WearerConfig, ...]

    def __post_init__(self) -> None:
        check_name("hub", self.hub)
        check_mqtt_version(self.mqtt_version)
        if not self.wearers:
            raise InputError("There is no wearer. Add a [[wearers]] table with a [[wearers.sensors]] table.")
        if name := _repeated(wearer.name for wearer in self.wearers):
            raise InputError(f"Two wearers are called {name!r}. Give each their own name.")
        if device := _repeated(os.path.realpath(port) for port in self._ports()):
            names = " and ".join(port for port in self._ports() if os.path.realpath(port) == device)
            raise InputError(f"The ports {names} are one device. Give each sensor its own port.")

    def warnings(self) -> list[str]:
        """Settings that work now and may not after a reboot."""
        bare = [port for port in self._ports() if re.fullmatch(r"/dev/tty(USB|ACM)\d+", port)]
        if not bare or len(self._ports()) < 2:
            return []
        return [
            f"Numbered ports ({', '.join(bare)}) can swap after a reboot or a replug, and with them the sensors. "
            "Use the names in /dev/serial/by-id or /dev/serial/by-path."
        ]

    def _ports(self) -> list[str]:
        return [sensor.port for wearer in self.wearers for sensor in wearer.sensors]


def _repeated(names: Iterable[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)


def load_config(path: Path | str) -> HubConfig:
    """Read a TOML file. Relative paths in it start from its folder."""
    path = Path(path)
    try:
        data = path.read_bytes()
        is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        table = tomllib.loads(re.sub(r"\r\n?", "\n", data.decode("utf-16" if is_utf16 else "utf-8-sig")))
        config: HubConfig = _Reader(path.absolute().parent).build(HubConfig, table, place="")
    except OSError as error:
        raise InputError(f"Cannot read the configuration {path}: {error.strerror}. Check the path.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not UTF-8 text. Save the file as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'{path} is not valid TOML: {error}. Write key = "text" with plain quotes.') from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return config


# The key under which each kind of table is written, and its header in the file.
_TABLES: dict[str, type[msgspec.Struct]] = {"wearers": WearerConfig, "sensors": SensorConfig}
_HOMES: dict[type[msgspec.Struct], str] = {
    HubConfig: "at the top of the file, before any table",
    WearerConfig: "under [[wearers]]",
    SensorConfig: "under [[wearers.sensors]]",
}


class _Reader:
    """Turns TOML tables into settings, table by table, so that an error can say where it is."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def build(self, kind: type[msgspec.Struct], table: dict[str, Any], place: str) -> Any:
        fields = {field.name: field for field in msgspec.structs.fields(kind)}
        values = {}
        for key, value in table.items():
            if key not in fields:
                raise InputError(f"{place}Unknown key {key!r}. {_advise(key, fields)}")
            if key in _TABLES:
                values[key] = self._build_each(key, value, place)
            else:
                values[key] = self._convert(key, value, fields[key].type, place)
        for key in fields.keys() & _TABLES.keys():
            values.setdefault(key, ())
        if missing := [name for name, field in fields.items() if field.required and name not in values]:
            raise InputError(f"{place}The key {missing[0]!r} is missing. Add it {_HOMES[kind]}.")
        try:
            return kind(**values)
        except InputError as error:
            raise InputError(f"{place}{error}") from None

    def _build_each(self, key: str, tables: Any, place: str) -> tuple[Any, ...]:
        kind = _TABLES[key]
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise InputError(f"{place}{key!r} is a list of tables. Write each {_HOMES[kind]}, with double brackets.")
        return tuple(
            self.build(kind, table, f"{place}{key.removesuffix('s')} {number}: ")
            for number, table in enumerate(tables, start=1)
        )

    def _convert(self, key: str, value: Any, wanted: Any, place: str) -> Any:
        try:
            converted = msgspec.convert(value, wanted, dec_hook=self._to_path)
        except msgspec.ValidationError as error:
            cause = str(error).replace(" | null", "").replace("`", "")
            raise InputError(f"{place}The value of {key!r} has the wrong type. {cause}.") from None
        return str(self._to_path(Path, converted)) if key == "port" and converted.strip() else converted

    def _to_path(self, _: type, text: Any) -> Path:
        if not isinstance(text, str) or not text or "\0" in text:
            raise TypeError("Expected a path in quotes")
        return self._folder / os.path.expanduser(text)  # noqa: PTH111 (Path's own raises for an unknown user)


def _advise(key: str, known: Iterable[str]) -> str:
    if "password" in key.lower():
        return "Put the password in a file and name that as 'broker_password_file', at the top of the file."
    homes = (home for kind, home in _HOMES.items() if key in kind.__struct_fields__)
    return f"It belongs {home}." if (home := next(homes, None)) else suggest(key, known)
