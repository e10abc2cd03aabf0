import pytest

from emg_cli.arguments import parse


def test_options_may_stand_between_arguments():
    assert parse(["up", "arm", "--network", "rate:=1"]).assignments == ["rate:=1"]
    recordings = parse(["train", "a", "--out", "m", "b"]).recordings
    assert [path.name for path in recordings] == ["a", "b"]


@pytest.mark.parametrize("words", ["up arm --netwrk", "predict m r s --out f", "fly", ""])
def test_a_wrong_command_line_is_one_line(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        parse(words.split())
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("error: ")
