"""Our logger firmware on its host port, with a folder as its card."""

import json
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from emg_datasets.read import read_recording
from emg_drivers.logger.ours import OurLogger
from firmware_bench import EPOCH_MS, NOW_MS, Logger
from making import ROOT, emg, wait_until
from wire_bench import Bench, known_sequence


@pytest.mark.parametrize("rate_hz", [1000, 2000])
def test_no_sample_is_lost_in_a_stall_and_emg_import_reads_the_file(tmp_path, rate_hz):
    logger = Logger(tmp_path, f"rate_hz = {rate_hz}").press("start")
    for _ in range(3):
        logger.run(1000).board.set("stall_ms", 500)
        size = logger.run(40).logs[0].stat().st_size
        assert logger.run(440).logs[0].stat().st_size == size
    times_ms, values = logger.press("stop").rows().T.astype(np.int64)
    assert (np.diff(values) % 4000 == 1).all()
    assert (times_ms - times_ms[0] == np.arange(len(values)) * 1000 // rate_hz).all()
    assert abs(times_ms[0] - (NOW_MS - EPOCH_MS) - values[0] // logger.per_ms) <= 1
    assert len(values) > 4.8 * rate_hz
    synced = [int(value) for _, output, value in logger.trace if output == "sync0"]
    assert synced == list(range(1500, len(values), 1500))
    assert emg("import", logger.logs[0], "--out", tmp_path / "bag").returncode == 0
    recording = read_recording(tmp_path / "bag")
    assert recording.stream.rate_hz == pytest.approx(rate_hz, rel=1e-3)
    assert (recording.samples[:, 0].tolist(), recording.index[-1]) == (
        values.tolist(),
        len(values) - 1,
    )


def test_a_longer_stall_is_counted_and_leaves_a_gap_in_time(tmp_path):
    logger = Logger(tmp_path).press("start")
    logger.board.set("stall_ms", 5000)
    times_ms, values = logger.run(5500).press("stop").rows().T.astype(np.int64)
    assert ((times_ms - values) % 4000 == (times_ms[0] - values[0]) % 4000).all()
    assert logger.shown == f"Ready|Lost {np.diff(times_ms).max() - 1}"


def test_ntp_steps_the_time_only_between_files(tmp_path):
    logger = Logger(tmp_path, clock_ms=0).press("start")
    assert logger.shown == "Recording 0 s|1000 Hz, no NTP"
    logger.board.set("clock_offset_ms", NOW_MS)
    logger.run(1000).press("stop").press("start").press("stop")
    before, after = (logger.rows(number)[:, 0] for number in (0, 1))
    assert (set(np.diff(before)), before[0] > 1.8e19) == ({1}, True)
    assert 0 < after[0] - (NOW_MS - EPOCH_MS) < 3000
    assert len(read_recording(logger.logs[0]).samples) == len(before)


def test_a_restart_never_overwrites_a_file_and_a_bounce_starts_none(tmp_path):
    for _ in range(2):
        logger = Logger(tmp_path, clock_ms=0).press("start").press("stop")
    assert len(logger.press("start", duration_ms=20).logs) == 2


def test_a_missing_card_is_shown_and_can_be_put_in(tmp_path):
    logger = Logger(tmp_path, no_card=1).press("start")
    assert (logger.shown, logger.logs) == ("No SD card|1000 Hz", [])
    assert logger.link.count(b"0EMG") == logger.count
    logger.board.set("no_card", 0)
    assert logger.press("start").shown.startswith("Recording")


@pytest.mark.parametrize(("knob", "value"), [("card_bytes", 30_000), ("no_card", 1)])
def test_a_full_or_pulled_card_ends_the_file_and_keeps_what_it_has(tmp_path, knob, value):
    logger = Logger(tmp_path).press("start").run(1000)
    logger.board.set(knob, value)
    assert logger.run(3000).shown.startswith("SD full or lost")
    (log,) = logger.logs
    assert 1300 < len(read_recording(log).samples) < 30_000 / 16


def test_a_stuck_sensor_is_shown(tmp_path):
    assert Logger(tmp_path).run(1500, np.full(1500, 4095)).shown == "Ready|Sensor is stuck"


@pytest.mark.parametrize(
    "text",
    [
        (ROOT / "tests/stored/logger_settings_v1.txt").read_bytes(),
        b'\xef\xbb\xbf\r\n# mine\r\n  Rate_Hz =\t"2000"  \r\nwifi_ssid = Caf\xc3\xa9 #1\r\n',
        b"wifi_password = a=b: c\rupload_url =\rrate_hz: 2000",
    ],
)
def test_settings_as_people_save_them(tmp_path, text):
    assert Logger(tmp_path, text).run(300).shown == "Ready|2000 Hz"


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        (b"rate_hz = 500", "line 2: rate_hz is 1000 or 2000"),
        (b"wifi_pasword = secret", "line 2: there is no such key"),
        (b"secret", "line 2: write key = value"),
        (b"wifi_ssid = " + b"x" * 33, "too long"),
        (b"upload_token = a secret", "character"),
        (b"upload_url = file:///secret", "starts with http"),
        (b"format_version = 2", "format_version"),
        ("rate_hz = 2000".encode("utf-16"), "save it as UTF-8"),
        (b"#" * 2048, "over 2048 bytes"),
    ],
)
def test_bad_settings_are_named_and_it_logs_all_the_same(tmp_path, line, phrase):
    logger = Logger(tmp_path, b"rate_hz = 2000\n" + line).press("start")
    assert (phrase.encode() in logger.link, b"secret" in logger.link) == (True, False)
    assert (logger.per_ms, logger.shown[:21]) == (1, "Recording 0 s|emg.txt")


@contextmanager
def archive(statuses):
    """Answers with these, and then with 201."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            rows = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            status = statuses.pop(0) if statuses else 201
            posts.append((status, self.headers, [[r["timestamp"], r["rawValue"]] for r in rows]))
            self.send_response(status)
            self.end_headers()

        def log_message(self, *_):
            pass

    posts = []
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"upload_url = http://127.0.0.1:{server.server_port}/emg/records\n", posts
        finally:
            server.shutdown()


def test_every_row_is_uploaded_once_through_failures_and_a_restart(tmp_path):
    with archive([201, 503, 200]) as (url, posts):
        settings = url + "upload_token = t0\ndevice = left"
        logger = Logger(tmp_path, settings, clock_ms=0).press("start").run(1500)
        assert [logger.upload() for _ in range(3)] == [500, 1000, 2000]
        assert {len(rows) for _, _, rows in posts} == {500}
        logger.press("stop").press("start").press("stop")
        for _ in range(2):
            Logger(tmp_path).upload()
    accepted = [row for status, _, rows in posts if status == 201 for row in rows]
    assert accepted == logger.rows(0).tolist() + logger.rows(1).tolist()
    keys = [headers["Idempotency-Key"] for _, headers, _ in posts]
    assert (keys[1] == keys[2] == keys[3], len(set(keys))) == (True, len(keys) - 2)
    assert (posts[0][1]["Authorization"], posts[0][1]["X-Device"]) == ("Bearer t0", "left")


def test_a_log_that_is_refused_or_torn_holds_up_no_other(tmp_path):
    (tmp_path / "emg_log_1.txt").write_text("1,1\n")
    (tmp_path / "emg_log_2.txt").write_text("2,2\r\nx\r\n3,4096\r\n4,4\r\n5,")
    with archive([422]) as (url, posts):
        logger = Logger(tmp_path, url)
        assert [logger.upload() for _ in range(3)] == [500, 2000, 2000]
    assert [rows for _, _, rows in posts] == [[[1, 1]], [[2, 2], [4, 4]], [[1, 1]]]


def test_the_emulator_records_and_uploads(tmp_path):
    with archive([]) as (url, posts):
        (tmp_path / "emg.txt").write_text(url)
        with closing(OurLogger(storage=tmp_path)) as firmware:
            for tick in range(100):
                firmware.now_s = tick / 100
                firmware.work()
            wait_until(lambda: posts)
    assert len(posts[0][2]) == 500


def test_at_2_khz_the_serial_line_gets_the_mean_of_each_pair(tmp_path):
    lines = Logger(tmp_path, "rate_hz=2000").run(2, [10, 20, 30, 40]).link.splitlines()
    assert lines == [b"[emg_stack ext=1 rate=1000 next=0]", b"0EMG 15", b"0EMG 35"]


def test_the_driver_knows_that_it_is_paced():
    recording = known_sequence("logger", rate_hz=1000, length=12_000)
    bench = Bench("logger", variant="ours", recording=recording).run(10)
    assert (bench.status.message, bench.gaps) == (
        "streaming 1 channel of raw EMG at 1000 Hz in counts",
        [],
    )
    np.testing.assert_array_equal(bench.samples, recording.samples[: len(bench.samples)])
    assert len(bench.samples) > 9900
