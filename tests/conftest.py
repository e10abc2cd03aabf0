import gc
import itertools
import os
import signal
import uuid
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from emg_drivers.sim.simulator import SimulatorSettings, simulate_recording
from emg_signal.model import save_model
from emg_training.recipe import load_recipe
from emg_training.train import run_training, train
from making import ROOT

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


_MOSTLY_WAITING = (
    "test_service.py",
    "test_transfer.py",
    "test_emulate_and_doctor.py",
    "test_link.py",
    "test_rescue.py",
)
_NO_STALLS = ("test_fes.py", "test_fes_alone.py", "test_hosts.py")
"""A stall of 250 ms faults their sessions, so they take turns, at a high priority if allowed."""

# A shell that starts the tests in the background hands them, and all that they start, no Ctrl-C.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)
# Hundreds of processes start, and each would compile the project again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
threadpool_limits(1)  # Idle BLAS workers spin.


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """A live rig needs half a core, so three run at a time. The rest gets what they leave."""
    lanes = itertools.cycle(["live2", "live3", "live1", "live2", "live3"])
    for item in items:
        live = "graph" in item.fixturenames or item.path.parent.name == "system"
        other = "waiting" if item.path.name in _MOSTLY_WAITING else "offline"
        lane = "live1" if item.path.name in _NO_STALLS else next(lanes) if live else other
        item.add_marker(pytest.mark.xdist_group(lane))
        # A busy machine can stall a rig, which then rightly stops. That is tried again, and listed.
        if live and config.pluginmanager.hasplugin("rerunfailures"):
            item.add_marker(pytest.mark.flaky(reruns=2, rerun_except="UNSAFE"))


def pytest_runtest_setup(item):
    has_own_worker = getattr(item.config, "workerinput", {}).get("workercount", 0) >= 5
    if has_own_worker and item.nodeid.endswith("@offline"):
        os.setpriority(os.PRIO_PROCESS, 0, max(os.getpriority(os.PRIO_PROCESS, 0), 10))


@pytest.fixture(autouse=True)
def priority(request):
    usual = os.getpriority(os.PRIO_PROCESS, 0)
    if request.path.name in _NO_STALLS:
        with suppress(PermissionError):
            os.setpriority(os.PRIO_PROCESS, 0, -8)
    yield
    os.setpriority(os.PRIO_PROCESS, 0, usual)


@pytest.fixture(autouse=True)
def people(tmp_path_factory, monkeypatch):
    """Keeps tests away from the user's own calibrations."""
    data = tmp_path_factory.getbasetemp() / f"data-{uuid.uuid4()}"
    monkeypatch.setenv("XDG_DATA_HOME", str(data))
    return data / "emg_stack" / "people"


@pytest.fixture(scope="session", autouse=True)
def cache(tmp_path_factory):
    """One folder for all workers, so that each firmware is compiled about once."""
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.getbasetemp().parent / "cache")


@pytest.fixture
def graph(tmp_path, monkeypatch):
    """A ROS graph of this test's own, on localhost."""
    pytest.importorskip("rclpy", reason="ROS 2 is not set up")
    from live_graph import live_graph

    gc.freeze()  # A collection of all that pytest holds would stall an emulator's thread.
    with live_graph(tmp_path, monkeypatch) as graph:
        yield graph


@pytest.fixture(scope="session")
def bucky():
    """The folder of the real Bucky recordings."""
    folder = Path(os.environ.get("EMG_DATA", ROOT.parent / "shared" / "data"), "bucky")
    if not folder.is_dir():
        pytest.skip(f"no real recordings in {folder}; set EMG_DATA")
    return folder


@pytest.fixture(scope="session")
def training():
    return [simulate_recording(SimulatorSettings(seed=seed), 17) for seed in (11, 12)]


@pytest.fixture(scope="session")
def unseen():
    return simulate_recording(SimulatorSettings(seed=13), 17)


@pytest.fixture(scope="session")
def model(training):
    return train(training, load_recipe("extended"))


@pytest.fixture(scope="session")
def model_path(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "sim.emgmodel"
    save_model(model, path)
    return path


@pytest.fixture(scope="session", params=["classic", "extended", "cascade", "default"])
def any_model(training, request):
    return run_training(training, load_recipe(request.param), validated=False).model


@pytest.fixture(scope="session")
def default_model(training):
    return run_training(training, load_recipe("default"), validated=False).model
