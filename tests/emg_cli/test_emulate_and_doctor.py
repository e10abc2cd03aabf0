import os
import select
import signal
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

from emg_cli.arguments import parse
from emg_cli.doctor import command as doctor
from emg_drivers.devices import DEVICES
from making import assert_refused, emg, write_csv
from wire_bench import Bench, known_sequence


@contextmanager
def emulator(*words):
    command = ["emg", "emulate", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            port = process.stdout.readline().strip()
            yield port
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0
    assert not Path(port).is_symlink()


@pytest.mark.parametrize("device", DEVICES)
def test_the_doctor_finds_an_emulated_device_in_good_order(device):
    with emulator(device) as port:
        result = emg("doctor", f"device:={device}", f"port:={port}", "duration:=1")
    assert result.returncode == 0, result.stderr
    assert "ROS 2: " in result.stdout
    assert "%: good\nNo fault was found." in result.stdout


def test_any_program_can_read_a_recording_from_the_emulator(tmp_path):
    known = known_sequence("logger")
    words = ["--recording", write_csv(tmp_path / "r.csv", known), "--link", tmp_path / "tty"]
    with emulator("logger", *words) as port, closing(serial.Serial(port, timeout=30)) as line:
        assert port == str(tmp_path / "tty")
        line.read_until(b"Time synchronized!\r\n")
        assert [line.readline() for _ in range(50)] == [
            b" 3800 0EMG %d\r\n" % value for value in known.samples[:50, 0]
        ]


def test_a_recording_of_another_device_is_fitted_to_this_one(unseen):
    bench = Bench("flexvolt", recording=unseen, channel_count=8, rate_hz=500).run(8)
    assert "scaled to the device's range" in bench.firmware.muscle.source
    assert 0 < np.abs(bench.samples).max() <= 0.81 * 1355e-6
    for channel in range(8):
        pair = bench.samples[:3000, channel], unseen.samples[:6000:2, channel % 4]
        assert np.corrcoef(*pair)[0, 1] > 0.9


@pytest.mark.parametrize(
    ("fault", "phrase"),
    [
        ("electrode=flat", "channel 0 is flat; check its lead"),
        ("loss=0.0003", "samples were lost"),
        ("mute", "is silent. Likely causes"),
    ],
)
def test_the_doctor_names_a_fault(fault, phrase):
    with emulator("bucky", "--fault", fault) as port:
        result = emg("doctor", "device:=bucky", f"port:={port}", "duration:=2")
    assert_refused(result, phrase)


def test_the_doctor_opens_no_port_that_it_was_not_given(monkeypatch, capsys):
    (free, free_slave), (busy, busy_slave) = os.openpty(), os.openpty()
    paths = [os.ttyname(free_slave), os.ttyname(busy_slave)]
    os.close(free_slave)
    monkeypatch.setattr(doctor.list_ports, "comports", lambda: list(map(ListPortInfo, paths)))
    opened = []
    real_open = os.open
    monkeypatch.setattr(
        os, "open", lambda path, *a, **k: opened.append(path) or real_open(path, *a, **k)
    )
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=busy_slave) as holder:
        doctor.run(parse(["doctor", f"port:={paths[0]}"]))
        doctor.run(parse(["doctor", "device:=bucky", "port:=emulated", "duration:=1"]))
    output = capsys.readouterr().out
    assert f"{paths[0]}: n/a, n/a\n    free to use" in output
    assert f"{paths[1]} is busy: cat (process {holder.pid})" in output
    assert any("emg-emulator" in str(path) for path in opened)
    assert not set(opened) & set(paths)
    assert select.select([busy], [], [], 0)[0] == []
    for descriptor in (free, busy, busy_slave):
        os.close(descriptor)


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        ("emulate buky", "did you mean bucky"),
        ("emulate bucky --variant late", "choose from stock, early, standalone"),
        ("emulate bucky --fault los=0.1", "did you mean loss"),
        ("emulate bucky --fault loss=2", "less than or equal to 1"),
        ("emulate bucky --fault loss", "needs a value"),
        ("emulate bucky --recording absent.csv", "does not exist"),
        ("emulate bucky --link mine", "File exists"),
        ("doctor device:=bucky", "port is not set"),
        ("doctor device:=bucky port:=absent", "absent does not exist"),
        ("doctor device:=bucky port:=emulated mode:=predict", "moves no hand"),
        ("doctor device:=flexvolt port:=emulated rate:=250", "no rate of 250 Hz"),
        ("doctor device:=logger port:=ftp://x", "not a pyserial URL"),
        ("doctor rate:=100", "name the device too"),
        ("doctor port:=mine", "not a serial port"),
    ],
)
def test_bad_input_is_one_line(tmp_path, words, phrase):
    (tmp_path / "mine").write_text("kept")
    assert_refused(emg(*words.split(), cwd=tmp_path), phrase)
    assert (tmp_path / "mine").read_text() == "kept"
