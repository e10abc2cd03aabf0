"""Listens to a device for a few seconds, and judges what it sends."""

import math
import queue
import time
from collections import Counter
from contextlib import closing

import numpy as np

from emg_drivers.description import Description
from emg_drivers.devices import Device
from emg_drivers.wire.connection import Connection
from emg_drivers.wire.events import Battery, Notice
from emg_drivers.wire.framer import TimedFrame
from emg_drivers.wire.settings import SerialSettings
from emg_runtime.health import Level, Status
from emg_signal.contact import FLAT, MAINS_DOMINATED, RAILED, ContactSettings
from emg_signal.errors import InputError, one_line
from emg_signal.filter_settings import MAINS_HZ, FilterSettings
from emg_signal.filters import StreamFilter
from emg_signal.quality import QualityMonitor, Report
from emg_signal.stream import MIN_RATE_HZ, Stream

_REMEDY_OF = {
    FLAT: "check its lead and the amplifier's power",
    RAILED: "press its electrodes on, or lower the gain",
    MAINS_DOMINATED: "check its electrodes and the reference electrode",
}


def _listen(
    connection: Connection, inbox: queue.Queue[list[object]], duration_s: float
) -> list[object]:
    """The events of `duration_s`, from when the device starts to work."""
    heard: list[object] = []
    end_s = math.inf
    connection.link.start()
    while time.monotonic() < end_s:
        if connection.dialogue.working:
            end_s = min(end_s, time.monotonic() + duration_s)
        try:
            events = inbox.get(timeout=0.05)
        except queue.Empty:
            continue
        for event in events:
            if isinstance(event, Exception):
                raise event
            if isinstance(event, Status) and event.level is Level.ERROR:
                raise InputError(event.message)
        heard += events
    return heard


def _judge(description: Description, frames: list[TimedFrame], notch_hz: float) -> list[Report]:
    stream = Stream.model_validate({key: getattr(description, key) for key in Stream.model_fields})
    band = StreamFilter(FilterSettings(notch_hz=notch_hz), stream.rate_hz, stream.channel_count)
    value_range = (description.range_min, description.range_max)
    monitor = QualityMonitor(ContactSettings(), stream, value_range)
    return [
        report
        for frame in frames
        for report in monitor.push(
            frame.first_sample, frame.samples, band.push(frame.first_sample, frame.samples)
        )
    ]


def _print_channels(description: Description, frames: list[TimedFrame]) -> list[str]:
    """Returns the problems."""
    if description.rate_hz < MIN_RATE_HZ or not frames:
        print("  There are too few samples to judge the channels.")
        return []
    runs = [_judge(description, frames, notch_hz) for notch_hz in MAINS_HZ]
    if not runs[0]:
        return ["the samples have too many gaps to be judged"]
    reports = runs[0]
    floors = np.fmin.reduce([run[-1].trends.noise_floor for run in runs])
    hum = np.median([report.contact.mains_share for report in reports], axis=0)
    problems = []
    for channel, name in enumerate(description.channel_names):
        faults = Counter(filter(None, (report.contact.faults[channel] for report in reports)))
        verdict = "good"
        if faults:
            fault = faults.most_common(1)[0][0]
            verdict = f"{fault}; {_REMEDY_OF[fault]}"
        elif reports[-1].trends.looks_like_envelope[channel]:
            verdict = "an envelope, not raw EMG; use the raw output, or set envelope:=true"
        if verdict != "good":
            problems.append(f"channel {channel} is {verdict}")
        floor = f"{floors[channel]:.2g} {description.unit}" if floors[channel] > 0 else "unknown"
        print(f"  {channel} {name}: noise floor {floor}, hum {hum[channel]:.0%}: {verdict}")
    return problems


def check_signal(device: Device, settings: SerialSettings, duration_s: float) -> None:
    """Raises InputError, after the report, if something is wrong."""
    print(one_line(f"Listening to the {device.dialogue.TITLE} on {settings.port}..."))
    inbox: queue.Queue[list[object]] = queue.Queue()

    def tell(news: str) -> None:
        print(one_line(f"  emulator: {news}"))

    with closing(Connection(device, settings, inbox.put, tell)) as connection:
        heard = _listen(connection, inbox, duration_s)
        figures, rate_warning = connection.figures(), connection.rate_warning()
    status = [event for event in heard if isinstance(event, Status)][-1]
    print(one_line(f"  {status.message}"))
    shown = {key: value for key, value in figures.items() if value == value}  # Not NaN.
    print(one_line("  " + ", ".join(f"{key} {value}" for key, value in shown.items())))
    for battery in {each.name: each for each in heard if isinstance(each, Battery)}.values():
        level = f"{battery.volts:.2f} V" if math.isfinite(battery.volts) else f"{battery.share:.0%}"
        print(f"  {battery.name}: {level}")
    assert connection.framer.description
    frames = [event for event in heard if isinstance(event, TimedFrame)]
    problems = [
        *_print_channels(connection.framer.description, frames),
        *dict.fromkeys(event.message for event in heard if isinstance(event, Notice)),
        *filter(None, [rate_warning, status.message * (status.level is not Level.OK)]),
    ]
    if problems:
        raise InputError(". ".join(problems))
    print("No fault was found.")
