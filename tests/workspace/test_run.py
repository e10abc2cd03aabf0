import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from making import ROOT
from workspace import prepare, python_environment
from workspace.host import Ros, SetupError, choose_ros, require_tools
from workspace.sources import package_digests
from workspace.step import Step

JAZZY = {"ROS_DISTRO": "jazzy", "AMENT_PREFIX_PATH": "/opt/ros/jazzy"}


def run(*words, **options):
    return subprocess.run([ROOT / "run", *words], capture_output=True, text=True, **options)


@pytest.fixture
def clone(tmp_path):
    ignore = shutil.ignore_patterns(".*", "__pycache__", "build", "install", "log", "tests")
    return shutil.copytree(ROOT, tmp_path / "clone", ignore=ignore)


def test_the_command_gets_its_arguments_and_folder_and_gives_its_exit_code(tmp_path):
    script = "import os, sys, emg_signal; print(sys.argv[1:], os.getcwd()); sys.exit(7)"
    result = run("python", "-c", script, "a b", "$x", "", cwd=tmp_path)
    assert (result.returncode, result.stdout) == (7, f"['a b', '$x', ''] {tmp_path}\n")
    assert result.stderr == ""


def test_no_command_and_an_unknown_one():
    assert (run().returncode, run().stderr.split()[0]) == (2, "usage:")
    result = run("no-such-thing")
    assert (result.returncode, result.stderr) == (127, "run: no such command: no-such-thing\n")


@pytest.mark.parametrize(
    ("environment", "have_wheels", "expected"),
    [
        ({}, True, Ros.WHEELS),
        ({}, False, Ros.NONE),
        (JAZZY, True, Ros.SOURCED),
        (JAZZY, False, Ros.SOURCED),
        ({"ROS_DISTRO": "humble"}, True, Ros.WHEELS),
        (JAZZY | {"EMG_ROS": "none"}, True, Ros.NONE),
    ],
)
def test_the_source_of_ros(environment, have_wheels, expected):
    assert choose_ros(environment, have_wheels) is expected


def test_a_nested_run_makes_the_same_choice(tmp_path):
    inner = prepare.Workspace(tmp_path, Ros.WHEELS).environment({"ROS_DISTRO": "jazzy"})
    assert choose_ros(inner, True) is Ros.WHEELS


@pytest.mark.parametrize(("name", "character"), [("my stack", " "), ("josé", "é")])
def test_a_path_that_ros_cannot_build_in_is_refused_at_once(clone, name, character):
    moved = clone.rename(clone.with_name(name))
    result = subprocess.run([moved / "run", "true"], capture_output=True, text=True)
    assert result.returncode == 1
    assert f"cannot handle the {character!r}" in result.stderr
    assert not (moved / ".workspace").exists()


def test_another_ros_release_is_refused():
    with pytest.raises(SetupError, match="humble is sourced"):
        choose_ros(JAZZY | {"ROS_DISTRO": "humble"}, True)


@pytest.mark.parametrize(
    ("manager", "command"), [("apt", r"apt install g\+\+"), ("dnf", r"dnf install gcc-c\+\+")]
)
def test_missing_tools_are_named_with_their_install_command(
    tmp_path, monkeypatch, manager, command
):
    for present in (manager, "make"):
        (tmp_path / present).touch(mode=0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SetupError, match=rf"a C\+\+ compiler, cmake.*sudo {command} cmake"):
        require_tools(Ros.WHEELS)


def test_the_lock_has_hashes_and_no_addresses_and_ros_can_be_left_out():
    lock = (ROOT / "requirements.lock").read_text()
    everything = python_environment.requirements(lock, Ros.WHEELS)
    assert "://" not in lock
    names = [entry.partition("==")[0] for entry in everything]
    assert len(set(names)) == len(names), "every Python must get the versions that are tested"
    assert all("==" in entry and "--hash=sha256:" in entry for entry in everything)
    left_out = set(everything) - set(python_environment.requirements(lock, Ros.SOURCED))
    assert any(entry.startswith("ros-rclpy==7.") for entry in left_out)
    assert all(entry.startswith("ros-") for entry in left_out)


@pytest.mark.parametrize(
    ("path", "rebuilt"),
    [
        ("src/emg_msgs/msg/Cue.msg", {"emg_msgs"}),
        ("src/emg_cli/setup.cfg", {"emg_cli"}),
        ("config/new.yaml", {"emg_bringup"}),
        ("config/gestures.yaml", set()),
        ("src/emg_cli/emg_cli/main.py", set()),
    ],
)
def test_only_what_a_change_affects_is_built(clone, path, rebuilt):
    before = package_digests(clone, Ros.WHEELS)
    with (clone / path).open("a") as file:
        file.write("\n")
    after = package_digests(clone, Ros.WHEELS)
    assert {name for name in after if after[name] != before[name]} == rebuilt


@pytest.mark.parametrize("interrupted", ["creating", "installing", "compiling", "building"])
def test_an_interrupted_step_is_done_again(clone, monkeypatch, interrupted):
    workspace = prepare.Workspace(clone, Ros.NONE)
    steps = []

    def record(step, *_, **__):
        """Leaves the files of a finished step behind, as a late interruption would."""
        (workspace.venv / "bin").mkdir(parents=True, exist_ok=True)
        (workspace.venv / "bin" / "python").touch()
        for name in package_digests(clone, Ros.NONE):
            (workspace.folder / "install" / name).mkdir(parents=True, exist_ok=True)
        steps.append(step.title.split()[0])
        if steps.count(interrupted) == 1 and steps[-1] == interrupted:
            raise KeyboardInterrupt

    monkeypatch.setattr(Step, "run", record)
    with pytest.raises(KeyboardInterrupt):
        workspace.prepare()
    workspace.prepare()
    assert (steps.count(interrupted), steps[-1]) == (2, "building")
    done = list(steps)
    workspace.prepare()
    assert steps == done


def test_a_failed_step_shows_its_output(tmp_path, capsys):
    with (tmp_path / "lock").open("w") as lock, pytest.raises(SetupError, match="trying failed"):
        Step("trying", tmp_path / "log", lock.fileno()).run(["sh", "-c", "echo why; exit 1"], {})
    assert "why" in capsys.readouterr().err


def test_ctrl_c_during_set_up_is_quiet_and_frees_the_workspace(clone):
    environment = os.environ | {"EMG_ROS": "none", "EMG_PYTHON": sys.executable}
    for _ in range(2):
        command = [clone / "run", "true"]
        with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as child:
            assert "WITHOUT ROS" in child.stderr.readline()
            assert "creating a Python environment" in child.stderr.readline()
            time.sleep(0.2)
            child.send_signal(signal.SIGINT)
            rest = child.stderr.read()
        assert (child.returncode, "interrupted" in rest, "Traceback" in rest) == (130, True, False)
