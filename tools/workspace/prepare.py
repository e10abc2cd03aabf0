"""Brings the workspace up to date, then replaces this process with the user's command.

Each part has a stamp that is removed before work on it starts and written after it succeeds.
A part without a matching stamp is made again from nothing, so any interruption is safe.
"""

import fcntl
import os
import shutil
import signal
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from workspace import python_environment
from workspace.host import (
    OFFICIAL_INSTALL,
    Ros,
    SetupError,
    choose_ros,
    require_plain_path,
    require_tools,
    wheels_exist,
)
from workspace.sources import ROOT_PACKAGE, digest, package_digests
from workspace.step import Step

USAGE = "usage: ./run COMMAND...\nfor example: ./run emg demo, ./run pytest, ./run bash"

# The shell that sources colcon's hooks also looks the command up, on the PATH that they set.
_ENTER = """. "$0" || exit
command -v -- "$1" >/dev/null || { echo "run: no such command: $1$EMG_HINT" >&2; exit 127; }
unset EMG_HINT
exec "$@"
"""

# A template that is not valid Python is no failure, so the result is not checked.
_COMPILE = """import compileall, re, sys
skip = re.compile(r"site-packages/.*\\b(tests?|mypyc?)/")
compileall.compile_dir(sys.argv[1], quiet=2, workers=0, rx=skip)
"""


@dataclass(frozen=True)
class Workspace:
    root: Path
    ros: Ros

    @property
    def folder(self) -> Path:
        return self.root / ".workspace" / self.ros.value

    @property
    def venv(self) -> Path:
        return self.folder / "venv"

    def environment(self, outer: Mapping[str, str]) -> dict[str, str]:
        inner = {**outer, "VIRTUAL_ENV": str(self.venv)}
        if self.ros is Ros.WHEELS:
            inner.pop("ROS_DISTRO", None)  # Or a nested ./run would take the wheels for sourced.
        for name, folders in python_environment.search_paths(self.venv, self.ros).items():
            entries = [*folders, *filter(None, outer.get(name, "").split(os.pathsep))]
            inner[name] = os.pathsep.join(dict.fromkeys(entries))
        return inner

    def prepare(self) -> None:
        (self.folder / "stamps").mkdir(parents=True, exist_ok=True)
        with (self.folder / "lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                print("run: waiting for another ./run to finish its set-up", file=sys.stderr)
                fcntl.flock(lock, fcntl.LOCK_EX)
            self._install(lock.fileno())
            self._build(lock.fileno())

    def _stamp(self, name: str) -> Path:
        return self.folder / "stamps" / name

    def _current(self, name: str, expected: str) -> bool:
        return self._stamp(name).exists() and self._stamp(name).read_text() == expected

    def _install(self, lock_fd: int) -> None:
        lock = (self.root / "requirements.lock").read_text()
        entries = python_environment.requirements(lock, self.ros)
        expected = digest(entries, str(self.root), sys.version, sys.base_prefix)
        python = self.venv / "bin" / "python"
        if self._current("venv", expected) and python.exists():
            return
        require_tools(self.ros)
        if self.ros is Ros.NONE:
            print(
                "run: setting up WITHOUT ROS: training and prediction work, the nodes do not. "
                f"For those, install and source ROS 2 Jazzy: {OFFICIAL_INSTALL}",
                file=sys.stderr,
            )
        for name in ("stamps", "venv", "build", "install"):
            shutil.rmtree(self.folder / name, ignore_errors=True)
        (self.folder / "stamps").mkdir()
        wanted = self.folder / "requirements.txt"
        wanted.write_text("\n".join(entries) + "\n")
        log = self.folder / "install.log"
        # With a sourced ROS on it, pip would take that installation's packages for its own.
        clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        shared = ["--system-site-packages"] if self.ros is Ros.SOURCED else []
        Step("creating a Python environment", log, lock_fd).run(
            [sys.executable, "-m", "venv", *shared, self.venv], clean
        )
        options = ["--require-hashes", "--no-deps", "--no-compile"]
        what = "ROS 2 Jazzy and Python packages" if self.ros is Ros.WHEELS else "Python packages"
        Step(f"installing {what}", log, lock_fd).run(
            [python, "-m", "pip", "install", *options, "--requirement", wanted],
            clean,
            counted=("Collecting ", "Ignoring ", "Requirement already satisfied"),
            total=len(entries),
        )
        # pip compiles on one core. Left uncompiled, a node can take seconds longer to start.
        Step("compiling Python modules", log, lock_fd).run(
            [python, "-c", _COMPILE, python_environment.site_packages(self.venv)], clean
        )
        python_environment.repair_cmake_exports(self.venv)
        self._stamp("venv").write_text(expected)

    def _build(self, lock_fd: int) -> None:
        digests = package_digests(self.root, self.ros)
        install = self.folder / "install"
        stale = [
            name
            for name, expected in digests.items()
            if not (self._current(name, expected) and (install / name).exists())
        ]
        gone = {path.name for path in self._stamp("venv").parent.iterdir()} - {"venv", *digests}
        if stale:
            require_tools(self.ros)
        for name in (*stale, *gone):
            self._stamp(name).unlink(missing_ok=True)
            shutil.rmtree(self.folder / "build" / name, ignore_errors=True)
            shutil.rmtree(install / name, ignore_errors=True)
        if not stale:
            return
        python = self.venv / "bin" / "python"
        Step("building packages", self.folder / "build.log", lock_fd).run(
            [
                *(python, "-m", "colcon", "--log-base", os.devnull, "build", "--symlink-install"),
                "--paths",
                *(self._source(name) for name in digests),
                f"--metas={self.root / 'colcon.meta'}",
                *("--packages-select", *stale),
                *("--cmake-args", f"-DPython3_EXECUTABLE={python}"),
            ],
            self.environment(os.environ),
            counted=("Finished <<<",),
            total=len(stale),
        )
        for name in stale:
            self._stamp(name).write_text(digests[name])

    def _source(self, package: str) -> Path:
        return self.root if package == ROOT_PACKAGE else self.root / "src" / package

    def enter(self, command: Sequence[str]) -> None:
        environment = self.environment(os.environ)
        if command[0] == "ros2":
            environment["EMG_HINT"] = (
                f". It comes with a full ROS 2 Jazzy ({OFFICIAL_INSTALL}); "
                "without one, `./run emg up` starts the same rigs."
            )
        # Python ignores these two, and the command would inherit that.
        for number in (signal.SIGPIPE, signal.SIGXFSZ):
            signal.signal(number, signal.SIG_DFL)
        setup = self.folder / "install" / "local_setup.sh"
        os.execvpe("bash", ["bash", "-c", _ENTER, str(setup), *command], environment)


def main(command: Sequence[str]) -> int:
    if not command or command[0] in ("-h", "--help"):
        print(USAGE, file=sys.stdout if command else sys.stderr)
        return 0 if command else 2
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    try:
        root = Path(__file__).resolve().parents[2]
        require_plain_path(root)
        workspace = Workspace(root, choose_ros(os.environ, wheels_exist()))
        workspace.prepare()
        workspace.enter(command)
    except (SetupError, OSError) as error:
        print(f"run: {error}", file=sys.stderr)
    return 1
