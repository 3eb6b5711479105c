"""The environment in which ROS runs. A simulation's traffic can never reach a robot."""

import os
import random
import socket
from pathlib import Path

from impact_control.common.errors import RunError
from impact_control.common.resources import share_directory

_PROFILE = "FASTDDS_DEFAULT_PROFILES_FILE"
_OLD_PROFILE = "FASTRTPS_DEFAULT_PROFILES_FILE"  # Fast DDS 2 reads only this. With 3, ROS warns.
_PROFILES = (_PROFILE, _OLD_PROFILE)
_WITH_FAST_DDS_2 = ("humble", "iron", "jazzy")
LEAKS = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", *_PROFILES, "CYCLONEDDS_URI")
"""Variables through which discovery could leave this machine."""

# Low numbers are people's favourites; higher ones clash with Linux's ports.
_DOMAINS = range(20, 102)
_claims: list[socket.socket] = []
_MOST_CLAIMS = 16  # Of one process. A domain whose nodes are up is kept by their ports.


def _is_unused(domain: int) -> bool:
    """Try the ports on which the first DDS participants of a domain would listen."""
    for port in range(7410 + 250 * domain, 7430 + 250 * domain, 2):
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                return False
    return True


def claim_domain() -> int:
    """Return a domain that nothing on this machine uses, and keep it for this process."""
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        if str(domain) == os.environ.get("ROS_DOMAIN_ID") or not _is_unused(domain):
            continue
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0impact_control/domain/{domain}")
        except OSError:
            claim.close()
            continue
        _claims.append(claim)
        if len(_claims) > _MOST_CLAIMS:
            _claims.pop(0).close()
        return domain
    raise RunError("no ROS domain is free")


def loopback_variables(domain: int) -> dict[str, str]:
    """Return the variables that confine ROS to loopback and to one domain."""
    variables = {"ROS_DOMAIN_ID": str(domain), "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    if os.environ.get("ROS_DISTRO") == "humble":
        variables["ROS_LOCALHOST_ONLY"] = "1"
    return variables


def isolated_environment() -> dict[str, str]:
    """Return a process environment on loopback, in a domain of its own."""
    kept = {name: value for name, value in os.environ.items() if name not in LEAKS}
    return {**kept, **loopback_variables(claim_domain())}


def configure_middleware() -> None:
    """Keep Fast DDS off shared memory, as far as the user has not chosen. Call this before init.

    The profile `config/fastdds.xml` covers what is sent to us. The variable covers what we send,
    but ROS overrules it where discovery is confined to localhost.
    """
    os.environ.setdefault("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    if not (any(map(os.environ.get, _PROFILES)) or Path("DEFAULT_FASTDDS_PROFILES.xml").exists()):
        variable = _OLD_PROFILE if os.environ.get("ROS_DISTRO") in _WITH_FAST_DDS_2 else _PROFILE
        os.environ[variable] = str(share_directory() / "config" / "fastdds.xml")


def domain_advice() -> str:
    """Say why nodes that run may not be seen."""
    return (
        f"is it launched, and in this ROS domain ({os.environ.get('ROS_DOMAIN_ID') or 0})? "
        "A simulation or a mock prints the variables with which to reach it"
    )
