"""Where the HTTP server listens, and who may use it."""

import ipaddress
import re
from dataclasses import dataclass

from gaco_fleet.common.options import option
from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError

Address = ipaddress.IPv4Address | ipaddress.IPv6Address

_NAME = re.compile(r"[a-z0-9_.-]+")


@dataclass(frozen=True)
class HttpOptions:
    enabled: bool = option(True, "Serve the dashboard and the HTTP API.")
    host: str = option("127.0.0.1", "The address to listen on. Any but loopback needs a token.")
    port: int = option(0, "The port to listen on; 0: a free one, from 4226 up.")
    # Anyone on the ROS network can read a parameter, so the tokens come from a file.
    token_file: str = option("", "A file with one token, or with lines of NAME ROLE TOKEN.")
    names: str = option("", "More host names to accept, separated by commas. They need a token.")
    tls_cert: str = option("", "A PEM file with the certificate. With it, only HTTPS is served.")
    tls_key: str = option(
        "", "A PEM file with the certificate's key, if tls_cert does not have it."
    )

    def __post_init__(self) -> None:
        if not 0 <= self.port <= 65535:
            raise InputError(f"port must be from 0 to 65535, not {self.port}")
        if self.tls_key and not self.tls_cert:
            raise InputError("tls_key needs tls_cert too")
        for name in self.host_names:
            if not (_NAME.fullmatch(name) or parse_address(name)):
                raise InputError(f"names: {quoted(name)} is no host name; give no scheme or port")
        exposed = not self.address.is_loopback or self.host_names
        if exposed and self.enabled and not self.token_file:
            what = "answering to more names" if self.host_names else f"listening on {self.host}"
            raise InputError(f"{what} needs a token; put one in a file, and set http.token_file")

    @property
    def address(self) -> Address:
        address = parse_address("127.0.0.1" if self.host == "localhost" else self.host)
        if address is None:
            raise InputError(f"host needs an IP address, such as 0.0.0.0, not {quoted(self.host)}")
        return address

    @property
    def host_names(self) -> list[str]:
        return self.names.lower().replace(",", " ").split()


def parse_address(text: str) -> Address | None:
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address
