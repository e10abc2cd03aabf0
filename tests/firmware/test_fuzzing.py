"""Every parser in C, under libFuzzer with AddressSanitizer and UBSan. Seeded."""

import os
import re
import struct
import subprocess

import pytest

from emg_drivers.emulation.host_build import sources
from emg_training.firmware.blob import make_blob
from emg_training.recipe import load_recipe
from emg_training.train import run_training
from firmware_bench import ARM, PROGRAMS, compile_c, need

CONNECT = b'{"cmd":"connect"}\n'
PARAMETERS = b'{"cd":7,"mt":"w","bd":{"a":5,"f":50,"pw":499,"df":5,"pd":0.5,"rp":0.1,"tg":0}}\0'
TARGETS = {
    "arm": (
        6000,
        CONNECT + b'{"cmd":"start_laptop_predict","frames":true}\n{"gesture":"fist"}\n'
        b"#J\x01" + struct.pack("<IBf", 50, 1, 0.5) + b'\n{"cmd":"stop"}\n',
        b"$" + struct.pack("<3I8fI", 1, 3, 0, 0.005, 1, -2, 3, -4, 5, -6, 19, 0) + b"\n\n",
        CONNECT + b"#B\x01\x08\0\0\0\n#D\x02\0\0\0\0EMGF\x01\0\0\0\n#C\x03\n",
        b'{"cmd":"mode","mode":"calibrator"}\n'
        b'{"cmd":"servo","joint":"ring","rad":2.3e0,"trim_deg":-19.5,"x":[null,"\\u00e9"]}\n',
    ),
    "model": (800, bytes(12), b"\x20\0\x03\0\0\0"),
    "stimulator": (
        6000,
        PARAMETERS + b"".join(b'{"cd":%d,"mt":"x"}\0' % n for n in (2, 6, 15, 8, 4, 5, 3, 10, 1)),
        b'{"cd":14,"mt":"w","bd":{"rate":215,"type":"rms"}}\0{"cd":11}\0{"cd":12}\0',
    ),
    "logger": (
        4000,
        b'\xef\xbb\xbf# note\r\nrate_hz = 2000\r\nWIFI_SSID: "a b"\nupload_url=http://a\ndevice=x',
        b"timestamp,rawValue\r\n18446744073709551615,4095\r\n12,7\n13,",
    ),
}


@pytest.mark.parametrize("target", TARGETS)
def test_no_input_breaks_a_parser_or_a_limit(target, tmp_path, request):
    need("clang-14")
    (runs, *seeds), application = TARGETS[target], "arm" if target == "model" else target
    program, corpus = tmp_path / "fuzzer", tmp_path / "corpus"
    checks = ("-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all", "-g", "-O1")
    files = (PROGRAMS / f"fuzz_{target}.c", *sources(application))
    compile_c("clang-14", *checks, "-o", program, *files, application=application)
    corpus.mkdir()
    for number, seed in enumerate(seeds):
        (corpus / str(number)).write_bytes(seed)
    if target == "model":
        recipe = load_recipe("cascade")
        features = recipe.features.model_copy(update={"mpf": True, "logarithmic": True})
        classifier = recipe.classifier.model_copy(update={"steps": 10, "hidden": (4,)})
        recipe = recipe.model_copy(update={"features": features, "classifier": classifier})
        model = run_training(request.getfixturevalue("training")[:1], recipe, validated=False).model
        (tmp_path / "model").write_bytes(make_blob(model, ARM))
    runs = int(os.environ.get("EMG_FUZZ_RUNS", runs))
    done = subprocess.run(
        [program, "-seed=1", f"-runs={runs}", "-max_len=1500", "-timeout=20", corpus],
        env=os.environ | {"MODEL": str(tmp_path / "model"), "CARD": str(tmp_path)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
    assert done.returncode == 0, done.stderr[-4000:]
    assert int(re.findall(r"cov: (\d+)", done.stderr)[-1]) > 100
