"""From a session to the log, and from the log to FHIR."""

import json
import signal
import subprocess
import sys
from contextlib import closing

import pytest
from fhir.resources.R4B.bundle import Bundle

from emg_cli.arguments import make_parser
from emg_cli.fes.command import run
from emg_fes.history import read_sessions
from emg_fes.journal import Journal
from emg_fes.log import Log, log_of
from emg_signal.errors import InputError
from fes_bench import Chain
from making import assert_refused, emg


class Logged(Chain):
    def __init__(self, path, person="p01", **changes):
        super().__init__(**changes)
        self.log, self.journal = (
            Log(path, "controller"),
            Journal(self.controller, self.wish, person),
        )

    def tick(self):
        super().tick()
        for entry in self.journal.news():
            self.log.append(entry)


@pytest.fixture
def log(tmp_path):
    """A session with a whole train and a stopped one, and one that ends in a fault."""
    chain = Logged(tmp_path / "fes.jsonl").arm().trigger().run(1)
    chain.until(lambda: chain.controller.state == "armed").trigger().run(0.3).controller.stop()
    chain.run(1).arm().outside = "<b>bad</b> signal"
    chain.run(1).log.close()
    return tmp_path / "fes.jsonl"


def export(log, *options):
    out = log.with_name("bundle.json")
    words = ["fes", "export", "--log", str(log), "--out", str(out), "--force", *options]
    run(make_parser().parse_args(words))
    Bundle.model_validate_json(out.read_text())
    entries = json.loads(out.read_text())["entry"]
    return {entry["fullUrl"]: entry["resource"] for entry in entries}


def figures(resources):
    observations = [each for each in resources.values() if each["resourceType"] == "Observation"]
    return {o["code"]["coding"][0]["code"]: o["valueQuantity"]["value"] for o in observations}


def procedure(resources):
    (found,) = (each for each in resources.values() if each["resourceType"] == "Procedure")
    return found


def test_every_state_train_and_fault_is_logged(log):
    entries = [json.loads(line) for line in log.read_text().splitlines()]
    assert " ".join(entry.get("state", entry["event"]) for entry in entries) == (
        "disarmed session_began resting armed train_began stimulating train_ended resting armed "
        "train_began stimulating disarmed session_ended train_ended "
        "session_began resting armed fault session_ended"
    )
    assert entries[-2]["reason"] == "<b>bad</b> signal"
    assert log.stat().st_mode & 0o777 == 0o600


def test_the_bundle_of_a_session(log):
    first = read_sessions(log)[0][0]
    resources = export(log, "--session", first.session_id[:8])
    found = figures(resources)
    assert (found["complete_trains"], found["interrupted_trains"]) == (1, 1)
    assert found["stimulated_s"] == pytest.approx(1.4, abs=0.1)
    # 6 mA for 300 us, 35 times a second.
    assert found["charge_mc"] == pytest.approx(0.063 * found["stimulated_s"], abs=1e-5)
    assert (found["amplitude_v"], found["phase_width_us"]) == (3, 300)
    assert procedure(resources)["status"] == "completed"
    assert procedure(resources)["subject"]["identifier"]["value"] == "p01"
    kinds = {each["resourceType"] for each in resources.values()}
    assert kinds == {"Device", "Procedure", "Observation"}
    for each in resources.values():
        links = [*each.get("partOf", []), *each.get("usedReference", [])]
        assert all(link["reference"] in resources for link in links)
    assert export(log, "--session", first.session_id) == resources


def test_the_newest_session_is_the_default_and_its_fault_is_told(log):
    found = procedure(export(log))
    assert (found["status"], found["statusReason"]["text"]) == ("stopped", "<b>bad</b> signal")


def test_a_log_that_a_kill_cut_anywhere_gives_no_less_than_was_delivered(log, capsys):
    whole = log.read_bytes()
    log.write_bytes(whole[: whole.rindex(b"train_began") + 60])
    resources = export(log)
    assert (procedure(resources)["status"], figures(resources)["stimulated_s"]) == ("unknown", 2)
    assert "1 damaged lines" in capsys.readouterr().err
    with closing(Log(log, "watchdog")) as more:
        more.append({"event": "stop_sent"})
    assert json.loads(log.read_text().splitlines()[-1])["event"] == "stop_sent"


def test_an_entry_survives_a_kill(tmp_path):
    script = (
        "import os, pathlib, sys; from emg_fes.log import Log;"
        "Log(pathlib.Path(sys.argv[1]), 'test').append({'event': 'last'}); os.kill(os.getpid(), 9)"
    )
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "log"], check=False)
    assert done.returncode == -signal.SIGKILL
    assert json.loads((tmp_path / "log").read_text())["event"] == "last"


def test_a_second_rig_appends(log):
    before = log.read_bytes()
    Logged(log, person="", bench_load=True).arm().log.close()
    assert log.read_bytes().startswith(before)
    found = procedure(export(log))
    assert "identifier" not in found["subject"]
    assert "bench load" in found["note"][-1]["text"]


def test_another_file_is_never_taken_for_a_log(tmp_path):
    (tmp_path / "thesis.txt").write_text("Chapter 1")
    for name, phrase in (("thesis.txt", "no FES log"), (".", "no FES log"), ("a/b", "written")):
        with pytest.raises(InputError, match=phrase):
            Log(tmp_path / name, "controller")
    assert (tmp_path / "thesis.txt").read_text() == "Chapter 1"


def test_a_log_saved_by_an_editor_is_read_and_appended_to(log):
    expected = export(log)
    log.write_bytes(b"\xef\xbb\xbf" + log.read_bytes().replace(b"\n", b"\r\n\r\n"))
    Log(log, "controller").close()
    assert export(log) == expected


@pytest.mark.parametrize(
    ("change", "options", "phrase"),
    [
        (lambda text: "", [], "empty"),
        (lambda text: text.splitlines()[0], [], "holds no FES session"),
        (lambda text: text.replace('"fes_log":1', '"fes_log":2'), [], "update emg_stack"),
        (str, ["--session", "xyz"], "no sessions that start with xyz"),
    ],
)
def test_what_cannot_be_exported(log, change, options, phrase):
    log.write_text(change(log.read_text()))
    with pytest.raises(InputError, match=phrase):
        export(log, *options)
    assert not log.with_name("bundle.json").exists()


def test_an_export_never_replaces_the_log(log):
    before = log.read_bytes()
    assert_refused(emg("fes", "export", "--log", log, "--out", log, "--force"))
    assert log.read_bytes() == before


def test_each_person_has_a_log(people):
    assert log_of("p01") == people / "p01" / "fes.jsonl"
