import os

import pytest

from emg_signal.errors import InputError
from emg_signal.files import check_readable, check_writable, replacing
from emg_signal.filter_settings import FilterSettings
from emg_signal.settings import load_settings


def test_what_cannot_be_read_is_named(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "empty").touch()
    (tmp_path / "large").write_bytes(bytes(11))
    faults = {"absent": "does not exist", ".": "is a folder", "pipe": "not a regular file"}
    for name, message in (faults | {"empty": "is empty", "large": "the limit is"}).items():
        with pytest.raises(InputError, match=message):
            check_readable(tmp_path / name, "recording", 10)


def test_an_input_is_never_replaced_even_by_force(tmp_path):
    (tmp_path / "in").touch()
    (tmp_path / "link").symlink_to("in")
    with pytest.raises(InputError, match="is an input"):
        check_writable(tmp_path / "link", True, [tmp_path / "in"])


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def write_half():
        with replacing(path) as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt

    path = tmp_path / "out"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("out", "old")]


def test_an_error_stays_on_one_line():
    assert str(InputError("a\nb\x1b[2J é")) == "a\\nb\\x1b[2J é"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_yaml_in_any_encoding(tmp_path, encoding):
    path = tmp_path / "f.yaml"
    path.write_bytes("# für 60 Hz\r\nnotch_hz: 60\r\n".encode(encoding))
    assert load_settings(FilterSettings, path, "file") == FilterSettings(notch_hz=60)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("notch: 60", "notch is unknown; did you mean notch_"),
        ("order: 4\norder: 2", "line 2 is not valid YAML: order appears twice"),
        ("order: 40", "order should be less than or equal to 8, not 40"),
        ("low_hz: .nan", "low_hz should be a finite number"),
        ("low_hz: 90\nhigh_hz: 80", "must be under high_hz"),
        ("- 1", "the content should be a valid dictionary"),
        ("a: [", "not valid YAML"),
        ("a: !!python/object/apply:os.getcwd []", "not valid YAML"),
    ],
)
def test_wrong_settings_are_named(tmp_path, text, message):
    path = tmp_path / "f.yaml"
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        load_settings(FilterSettings, path, "file")
