"""The environment that tells DDS how far to reach, and how soon to repair a loss."""

import os

from emg_signal.settings import shipped

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_PROFILES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")


def quick_repair() -> dict[str, str]:
    """For a link that loses packets. Nothing if the user has a profile."""
    if any(map(os.environ.get, _PROFILES)):
        return {}
    return {_PROFILES[0]: str(shipped("fastdds_network.xml"))}


def limit_discovery(network: bool) -> None:
    """Sourcing Jazzy sets SUBNET, so that value does not show that the user asked for it."""
    if network:
        os.environ.update({_RANGE: "SUBNET", **quick_repair()})
    elif os.environ.get(_RANGE, "") in ("", "SUBNET"):
        os.environ[_RANGE] = "LOCALHOST"
