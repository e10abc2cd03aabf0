"""The C itself: its lint, its format, and the header that Python writes."""

import json
import math
import re
import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import firmware_constants
from emg_drivers.emulation.host_build import FLAGS, includes, sources
from firmware_bench import FIRMWARE, PROGRAMS, compile_c, need
from making import ROOT

APPLICATIONS = ("arm", "stimulator", "logger")
OWN = (
    "core/**/*",
    "ports/*/*",
    *(f"{a}/{part}/*" for a in APPLICATIONS for part in ("app", "main")),
)
FILES = [
    path for each in OWN for path in FIRMWARE.glob(f"{each}.[ch]") if "built_in" not in path.name
]


def passes(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_generated_header_is_up_to_date():
    assert firmware_constants.HEADER.read_text() == firmware_constants.header()


def test_the_format():
    need("clang-format-14")
    files = (*FILES, *PROGRAMS.iterdir(), *ROOT.glob("benchmarks/firmware/*.c"))
    passes("clang-format-14", f"--style=file:{FIRMWARE}/.clang-format", "-n", "-Werror", *files)


@pytest.mark.parametrize("application", APPLICATIONS)
def test_the_lint(application):
    need("clang-tidy-14")
    files = [f for f in sources(application) if application == "arm" or f.parent.name != "core"]
    passes("clang-tidy-14", "--quiet", *files, "--", *FLAGS, *includes(application))


@pytest.mark.parametrize("application", APPLICATIONS)
def test_the_compiler_has_no_warning(application, tmp_path):
    words = ("-shared", "-fPIC", "-Wl,-z,defs", "-o", tmp_path / "library", *sources(application))
    compile_c("cc", *words, application=application)


def test_the_portable_code_has_no_heap_and_no_system():
    portable = [path for path in FILES if {"core", "app", "portable"} & set(path.parts[-3:-1])]
    assert len(portable) > 40
    used = {name for path in portable for name in re.findall(r"#include <(.+)>", path.read_text())}
    assert used <= {"math.h", "stdatomic.h", "stdbool.h", "stddef.h", "stdint.h", "string.h"}


@pytest.mark.parametrize("length", [8, 9, 50, 128, 150, 151, 200, 255, 256])
def test_the_spectrum_is_numpys(probe, length):
    values = np.random.default_rng(length).normal(size=length).astype(np.float32)
    bins = np.zeros(length // 2 + 1, np.complex64)
    probe.library.spectrum(values.ctypes, length, bins.ctypes)
    np.testing.assert_allclose(bins, np.fft.rfft(values), atol=1e-4)


def python_accepts(text):
    def refuse(name):
        raise ValueError(name)

    try:
        return isinstance(json.loads(text, parse_constant=refuse), dict)
    except ValueError:
        return False


PIECES = ['"a"', '"\\u00e9\\n"', '"\\x"', '"', ":", ",", " ", "0", "-1.5e+3", "01", "1.", ".5", "-"]
PIECES += ["true", "nul", "NaN", "[1]", "[1,]", "{}", '"a":1', '"b":[{}]', "}", "\0"]


@settings(max_examples=600)
@given(st.lists(st.sampled_from(PIECES), max_size=4), st.sampled_from(["{%s}", '{"k":%s}']))
def test_json_is_what_python_takes_for_it(probe, pieces, form):
    text = (form % "".join(pieces)).encode()
    assert probe.library.json_accepts(text, len(text)) == python_accepts(text.decode())


@pytest.mark.parametrize(
    ("value", "number"),
    [
        *[("0.3", 0.3), ("-2.5E-1", -0.25), ("500", 500), ("1e2", 100), ("1e999", math.nan)],
        *[('"5"', math.nan), ("true", math.nan), ('1,"k":2', math.nan), ('{"k":1}', math.nan)],
    ],
)
def test_a_number_is_read_only_if_it_is_beyond_doubt(probe, value, number):
    text = b'{"kk":7, "k" : %s }' % value.encode()
    np.testing.assert_equal(probe.library.json_number_of(text, len(text), b"k"), np.float32(number))
