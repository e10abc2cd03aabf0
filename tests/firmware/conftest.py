import pytest

from emg_datasets.read import read_recording
from emg_training.firmware.blob import make_blob
from firmware_bench import ARM, FIRMWARE, PROGRAMS, Probe, compile_c


@pytest.fixture(scope="session")
def probe(tmp_path_factory):
    library = tmp_path_factory.mktemp("probe") / "probe.so"
    sources = [*FIRMWARE.glob("core/**/*.c"), FIRMWARE / "ports/portable/dsp.c"]
    compile_c("cc", "-shared", "-fPIC", "-o", library, PROGRAMS / "probe.c", *sources)
    return Probe(library)


@pytest.fixture(scope="session")
def blob(default_model):
    return make_blob(default_model, ARM)


@pytest.fixture(scope="session")
def real(bucky):
    """The real recordings, oldest first."""
    return [read_recording(path) for path in sorted(bucky.glob("*.h*5"))]
