"""From our firmware and from cards into the archive, and back out as bags."""

import shutil
from contextlib import closing

import numpy as np
import pytest

from archive_bench import ramp
from emg_archive.clients import Local, Remote
from emg_archive.database import Database
from emg_archive.transfer import pull, push
from emg_datasets.read import read_recording
from emg_signal.errors import InputError
from firmware_bench import NOW_MS, Logger
from making import ROOT, assert_refused, emg

ROWS = ramp(40_000_000_000, 700)
TEXT = "timestamp,rawValue\r\n" + "".join(f"{stamp},{value}\r\n" for stamp, value in ROWS)


def assert_equal(pulled, imported):
    assert (pulled.stream, pulled.value_range) == (imported.stream, imported.value_range)
    assert pulled.start_s == pytest.approx(imported.start_s, abs=1e-6)
    np.testing.assert_array_equal(pulled.index, imported.index)
    np.testing.assert_array_equal(pulled.samples, imported.samples)


def test_our_firmware_uploads_through_a_restart_and_the_bag_equals_its_file(service, tmp_path):
    settings = f"rate_hz = 2000\nupload_url = {service.url}/emg/records\ndevice = left_arm"
    logger = Logger(tmp_path, settings).press("start").run(3000)
    logger.upload()
    (before,) = service.recordings("left_arm")
    service.kill()
    assert logger.run(3000).upload() == 500
    service.start()
    logger.press("stop").upload()
    (log,) = logger.logs
    log.with_suffix(".sent").unlink()  # As if every answer had been lost.
    Logger(tmp_path).upload()
    assert emg("archive", "push", tmp_path, "--url", service.url).returncode == 0
    (after,) = service.recordings("left_arm")
    assert 0 < before["samples"] < after["samples"] == len(logger.rows())
    assert (
        service.web.get(f"/recordings/{after['id']}/samples.csv?utc=0").content == log.read_bytes()
    )
    done = emg("archive", "pull", after["id"], "--url", service.url, "--out", tmp_path / "bag")
    assert done.returncode == 0, done.stderr
    assert_equal(read_recording(tmp_path / "bag"), read_recording(log))


@pytest.mark.parametrize("clock_ms", [NOW_MS, 0])
def test_a_pushed_card_is_not_stored_again_when_the_logger_uploads(service, tmp_path, clock_ms):
    device = f"card{clock_ms}"
    settings = f"upload_url = {service.url}/emg/records\ndevice = {device}"
    logger = Logger(tmp_path, settings, clock_ms).press("start").run(2000).press("stop")
    with closing(Database(service.database)) as database:
        push(Local(database), logger.logs[0], device)
        logger.upload()
        (stored,) = service.recordings(device)
        assert stored["wrapped_samples"] == stored["samples"] * (not clock_ms)
        assert_equal(pull(Local(database), stored["id"]), read_recording(logger.logs[0]))


def test_files_as_people_save_them_are_one_recording(service, tmp_path):
    log, archive = tmp_path / "emg_log_7.txt", Remote(service.url, "")
    for content in (
        TEXT.encode(),
        TEXT.replace("\r", "").encode("utf-16"),
        TEXT.replace(",", ";").encode("utf-8-sig"),
        TEXT.partition("\n")[2].encode() + b"40000000700,12",
    ):
        log.write_bytes(content)
        assert push(archive, log, "saved")[0] == 700
    assert service.stored("saved") == [ROWS]
    log.write_text(TEXT + "40000000700,4096\n")
    with pytest.raises(InputError, match="sample 701 is not"):
        push(archive, log, "spoilt")
    assert service.recordings("spoilt") == []
    number = service.recordings("saved")[0]["id"]
    assert len(pull(archive, number, "40000000100", "40000000400").index) == 300
    with pytest.raises(InputError, match="no samples in that range"):
        pull(archive, number, end="5")


def test_with_no_server_and_no_setup_and_a_bad_file_among_good_ones(tmp_path):
    assert_refused(emg("archive", "list"), "there is no archive")
    (tmp_path / "emg_log_1.txt").touch()
    (tmp_path / "emg_log_2.txt").write_text(TEXT)
    assert_refused(emg("archive", "push", tmp_path), "emg_log_1.txt is empty", "1 of 2 files")
    assert "emg_log_2.txt  700      2026-09-27T23:06:40.000Z" in emg("archive", "list").stdout
    assert_refused(emg("archive", "pull", 2, "--out", tmp_path / "b"), "there is no recording 2")


def test_a_database_of_format_1_opens(tmp_path):
    with closing(
        Database(str(shutil.copy(ROOT / "tests/stored/archive_v1.sqlite3", tmp_path)))
    ) as old:
        (summary,) = Local(old).recordings(0)
        assert (summary.device, summary.name) == ("card", "emg_log_2.txt")
        assert pull(Local(old), 1).samples[:, 0].tolist() == [value for _, value in ROWS]
