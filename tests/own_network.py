"""Several hosts on one computer, in namespaces that nothing outside can reach or outlive.

`run` starts this file again in them, where it calls the scenario.
"""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

_UNSHARE = "unshare --map-root-user --net --mount --pid --fork --kill-child --mount-proc"
_OWN_MEMORY = "mount -t tmpfs none /dev/shm"
"""Or Fast DDS could go round the network."""


def run(scenario, folder):
    pytest.importorskip("rclpy", reason="ROS 2 is not set up")
    environment = os.environ | {"PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"}
    if not all(shutil.which(tool, path=environment["PATH"]) for tool in ("ip", "nft", "unshare")):
        pytest.skip("it needs iproute2 and nftables")
    if subprocess.run([*_UNSHARE.split(), "true"], capture_output=True).returncode:
        pytest.skip("this user may not make network namespaces")
    words = [sys.executable, __file__, scenario.__code__.co_filename, scenario.__name__, folder]
    return subprocess.run(
        [*_UNSHARE.split(), *words], capture_output=True, text=True, env=environment, timeout=300
    )


def _shell(script, enter=()):
    command = [*enter, "sh", "-ec", script]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def _join(device, number):
    return f"""{_OWN_MEMORY}
        ip link set lo up
        ip address add 10.77.0.{number}/24 dev {device}
        ip link set {device} up
        ip route add 224.0.0.0/4 dev {device}
        nft add table ip air
        nft add chain ip air input '{{ type filter hook input priority 0; }}'"""


class Host:
    """Another computer on the scenario's own bridge. `enter` leads a command that runs there."""

    def __init__(self, number):
        holder = ["unshare", "--net", "--mount", "sh", "-c", "echo; exec sleep infinity"]
        self._holder = subprocess.Popen(holder, stdout=subprocess.PIPE)
        self._holder.stdout.readline()
        pid, self._address = self._holder.pid, f"10.77.0.{number}"
        self.enter = ("nsenter", f"--target={pid}", "--net", "--mount", f"--wd={Path.cwd()}")
        _shell(f"""ip link add name host{number} type veth peer name eth0 netns {pid}
            ip link set host{number} master hub up""")
        _shell(_join("eth0", number), self.enter)

    def lose(self, percent):
        """Of the packets between it and the scenario's own host, in both directions."""
        chance = f"numgen random mod 100 '<' {percent}" * (percent < 100)
        for enter, sender in ((self.enter, "10.77.0.1"), ((), self._address)):
            rule = f"nft add rule ip air input ip saddr {sender} {chance} counter drop"
            _shell(f"nft flush chain ip air input\n{rule * bool(percent)}", enter)

    @property
    def lost_packets(self):
        return int(
            _shell("nft list chain ip air input", self.enter).split("packets ")[1].split()[0]
        )


if __name__ == "__main__":
    _shell("ip link add name hub type bridge mcast_snooping 0\n" + _join("hub", 1))
    path, name, folder = sys.argv[1:]
    runpy.run_path(path)[name](Path(folder))
