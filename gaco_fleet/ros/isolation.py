"""Settings that keep a demo or a test away from real robots."""

import random
import socket
from collections.abc import MutableMapping

from gaco_fleet.errors import InputError

# Their ports lie above Linux's ephemeral ports, and few sites use domain numbers this high.
PRIVATE_DOMAINS = range(215, 232)

# Through these, DDS could reach other machines in spite of the discovery range.
OUTWARD_SETTINGS = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS2_EASY_MODE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)

_reservations: list[socket.socket] = []


def isolate(environment: MutableMapping[str, str]) -> None:
    """Keep ROS 2 on this machine, in a domain that is this process's own until it ends."""
    usual = environment.get("ROS_DOMAIN_ID", "").strip()
    for name in OUTWARD_SETTINGS:
        environment.pop(name, None)
    environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    environment["ROS_LOCALHOST_ONLY"] = "1"  # Humble's name for it
    domains = [domain for domain in PRIVATE_DOMAINS if str(domain) != usual]
    random.SystemRandom().shuffle(domains)
    unused = next((domain for domain in domains if _is_unused(domain) and _reserve(domain)), None)
    if unused is None:
        raise InputError(f"ROS domains {min(domains)} to {max(domains)} are all in use")
    environment["ROS_DOMAIN_ID"] = str(unused)


def _reserve(domain: int) -> bool:
    """Hold the last port of the domain's range, which only a 120th participant would use.

    Otherwise another process could choose the same domain while this one has no ROS node.
    """
    reservation = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        reservation.bind(("127.0.0.1", 7400 + 250 * domain + 249))
    except OSError:
        reservation.close()
        return False
    _reservations.append(reservation)
    return True


def _is_unused(domain: int) -> bool:
    """Whether the discovery ports that RTPS gives a domain's first participants are free."""
    for participant in range(10):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            try:
                probe.bind(("127.0.0.1", 7410 + 250 * domain + 2 * participant))
            except OSError:
                return False
    return True
