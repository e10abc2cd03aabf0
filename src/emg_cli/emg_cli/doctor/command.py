"""Reports on ROS and the serial ports, and checks the one device that the user names."""

import importlib.util
import os
from argparse import Namespace
from pathlib import Path

from pydantic import Field
from serial.tools import list_ports

from emg_cli.doctor.signal_check import check_signal
from emg_drivers.devices import DEVICES, find_device
from emg_drivers.wire.ports import busy_message, holders, obstacle
from emg_runtime.rig_arguments import split_assignments
from emg_signal.errors import InputError, one_line
from emg_signal.settings import Settings, validate

_PARAMETER_OF = {"channels": "channel_count", "rate": "rate_hz"}
_BY_ID = Path("/dev/serial/by-id")


class _Check(Settings):
    duration: float = Field(6.0, ge=1, le=120)


def _ros_source() -> str:
    spec = importlib.util.find_spec("rclpy")
    if spec is None or spec.origin is None:
        return "none is set up, so no node can run; this command and `emg emulate` still work"
    folder = Path(spec.origin).parents[1]
    if any(folder.glob("ros_rclpy-*.dist-info")):
        return f"Jazzy, from the community wheels in {folder}"
    return f"{os.environ.get('ROS_DISTRO') or 'an unnamed distribution'}, sourced from {folder}"


def _trouble(path: str) -> str:
    """Found without opening the port, since that alone resets some boards."""
    return obstacle(path) or (busy_message(path) if holders(path) else "")


def _list_ports() -> None:
    ports = sorted(list_ports.comports())
    print("Serial ports:" if ports else "Serial ports: none. Check the cable, or pair the device.")
    lasting = {os.path.realpath(link): link for link in _BY_ID.glob("*")}
    for port in ports:
        print(one_line(f"  {port.device}: {port.description}, {port.hwid}"))
        if port.device in lasting:
            print(one_line(f"    keeps its name through an unplug as {lasting[port.device]}"))
        print(one_line(f"    {_trouble(port.device) or 'free to use'}"))


def run(arguments: Namespace) -> None:
    given = split_assignments(arguments.assignments)
    values: dict[str, object] = {_PARAMETER_OF.get(name, name): given[name] for name in given}
    own = {name: values.pop(name) for name in _Check.model_fields if name in values}
    duration_s = validate(_Check, own, "emg doctor").duration
    name = str(values.pop("device", ""))
    if name:
        device = find_device(name)
        if values.get("mode", "stream") != "stream":
            raise InputError("emg doctor only listens, and moves no hand; leave mode:= out")
        settings = validate(device.dialogue.SETTINGS, values, f"{name} parameter")
    elif values.keys() - {"port"}:
        raise InputError(f"name the device too, with device:= and one of {', '.join(DEVICES)}")
    print(one_line(f"ROS 2: {_ros_source()}"))
    _list_ports()
    if name:
        check_signal(device, settings, duration_s)
        return
    if port := given.get("port"):
        if trouble := "://" not in port and _trouble(port):
            raise InputError(trouble)
        print(one_line(f"{port}: nothing seems to stand in the way; it was not opened."))
    print("To check a signal: emg doctor device:=NAME port:=PORT")
