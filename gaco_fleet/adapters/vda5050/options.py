"""The parameters under `vda5050.`, and under `agvs.NAME.vda5050.`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from gaco_fleet.common.options import OptionSource, option
from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.model.traits import FleetTraits, Traits
from gaco_fleet.ros.names import ByAgv, ros_name

PREFIX = "vda5050."
_VERSION = re.compile(r"(2\.0|2\.1|3\.0)(\.[0-9]{1,3})?")
_SERIAL_NUMBER = re.compile(r"[A-Za-z0-9_.:-]{0,256}")
_TOPIC_LEVEL = re.compile(r"[^/+#$\x00-\x1f\x7f-\x9f]{0,256}")
_HOST = re.compile(r"([\w-]{1,63}\.){0,20}[\w-]{0,63}|[0-9A-Fa-f.]*:[0-9A-Fa-f.]*:[\w:.%]*", re.A)


@dataclass(frozen=True)
class BrokerOptions:
    host: str = option("", "The MQTT broker's name or address.")
    port: int = option(0, "Its port; 0: 1883, or 8883 with TLS.")
    username: str = option("", "The user name at the broker.")
    password_file: str = option("", "A file whose first line is that user's password.")
    tls: bool = option(False, "Use TLS. Naming any of the three files below does so too.")
    ca_file: str = option("", "The authority that signed the broker's certificate, in PEM.")
    cert_file: str = option("", "This client's certificate, in PEM.")
    key_file: str = option("", "Its private key, unless cert_file holds that too.")
    election: bool = option(True, "Look for another fleet manager on the broker, and give way.")

    def __post_init__(self) -> None:
        if not _HOST.fullmatch(self.host):  # not quoted, since a URL may hold a password
            raise InputError("host needs just a name or an address, with no scheme, user or port")
        if not 0 <= self.port <= 65535:
            raise InputError(f"port must be from 0 to 65535, not {self.port}")
        if self.password_file and not self.username:
            raise InputError("password_file needs a username")
        if self.key_file and not self.cert_file:
            raise InputError("key_file needs a cert_file")

    @property
    def uses_tls(self) -> bool:
        return self.tls or bool(self.ca_file or self.cert_file)


@dataclass(frozen=True)
class AgvOptions:
    manufacturer: str = option("", "As in the AGV's topics. An AGV with none is a ROS AGV.")
    serial_number: str = option("", "As in its topics; by default its name.")
    version: str = option("2.0.0", "Of VDA 5050: 2.0.0, 2.1.0 or 3.0.0.")
    interface: str = option("", "Its topics' first level; by default uagv, or from 3.0 vda5050.")
    map_id: str = option("", "The mapId of this site; by default whichever the AGV reports.")
    horizon: bool = option(True, "Send the rest of the route as the horizon.")
    line_guided: bool = option(False, "Send only the map's own nodes and lanes.")
    trajectories: bool = option(True, "Send a curve as a NURBS, to an AGV with a front.")
    station_type: str = option("", "The stationType of a pick or drop that gives none.")
    load_type: str = option("", "The loadType of a pick or drop that gives none.")

    def __post_init__(self) -> None:
        if not _VERSION.fullmatch(self.version):
            raise InputError(f"no version {quoted(self.version)}; use 2.0.0, 2.1.0 or 3.0.0")
        if not _SERIAL_NUMBER.fullmatch(self.serial_number):
            raise InputError("serial_number may have only letters, digits and _ . : -")
        for name in ("manufacturer", "interface"):
            if not _TOPIC_LEVEL.fullmatch(getattr(self, name)):
                raise InputError(f"{name} is one level of a topic, so it may have none of / + # $")

    def topic_prefix(self, agv: str) -> str:
        major = self.version[0]
        interface = self.interface or ("uagv" if major == "2" else "vda5050")
        return f"{interface}/v{major}/{self.manufacturer}/{self.serial_number or agv}/"

    @property
    def traits(self) -> Traits:
        return Traits(bool(self.manufacturer), bool(self.manufacturer) and self.line_guided)


@dataclass(frozen=True)
class FleetOptions:
    usual: AgvOptions = AgvOptions()
    by_agv: Mapping[str, AgvOptions] = field(default_factory=dict)

    def of(self, agv: str) -> AgvOptions:
        return self.by_agv.get(agv, self.usual)

    def check(self, agv: str) -> None:
        """Raises InputError if the AGV would share another's topics."""
        prefix = self.of(agv).topic_prefix(agv)
        for other, options in self.by_agv.items():
            if other == ros_name(agv):
                continue
            if options.manufacturer and options.topic_prefix(other) == prefix:
                raise InputError(
                    f"{agv} and {other} would both be {prefix[:-1]}; give each its own "
                    f"{PREFIX}serial_number"
                )

    @property
    def traits(self) -> FleetTraits:
        by_agv = ByAgv({name: own.traits for name, own in self.by_agv.items()})
        return FleetTraits(self.usual.traits, by_agv)


@dataclass(frozen=True)
class _Password:
    password: str = option("", "Refused, since any node can read a parameter: use password_file.")


def read_options(parameters: OptionSource) -> tuple[BrokerOptions, FleetOptions]:
    _refuse_password(parameters)
    broker, usual = parameters.read(BrokerOptions(), PREFIX), parameters.read(AgvOptions(), PREFIX)
    if usual.serial_number:
        raise InputError(f"a serial number is one AGV's: set agvs.NAME.{PREFIX}serial_number")
    fleet = FleetOptions(usual, parameters.read_for_agvs(usual, PREFIX))
    if fleet.traits.any_takes_orders and not broker.host:
        raise InputError(f"VDA 5050 AGVs need a broker: set the parameter {PREFIX}host")
    if broker.host and not fleet.traits.any_takes_orders:
        raise InputError(f"{PREFIX}host is set, but no AGV has a {PREFIX}manufacturer")
    return broker, fleet


def _refuse_password(parameters: OptionSource) -> None:
    try:
        usual = parameters.read(_Password(), PREFIX)
        given = bool(usual.password or parameters.read_for_agvs(usual, PREFIX))
    except InputError:  # it was no text, and that error quotes it
        given = True
    if given:
        raise InputError(
            f"any node can read the parameter {PREFIX}password; put the password in a file, and "
            f"name that in {PREFIX}password_file"
        )
