"""Speed and memory. Each figure is a ratio within one run, on simulated EMG.

./run python benchmarks/speed.py [PART...]    All parts take 35 minutes, 30 of them for `memory`.
"""

import argparse
import importlib
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator

from emg_runtime.executable import use_one_thread

_MODULE_OF = {
    "start": __name__,
    "hop": "speed_hop",
    "wire": "speed_wire",
    "wide": "speed_load",
    "memory": "speed_load",
}


def _takes_s(*command: str) -> float:
    began_s = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began_s


def start() -> Iterator[str]:
    pairs = [(_takes_s("emg", "--help"), _takes_s(sys.executable, "-c", "")) for _ in range(15)]
    ours_s, bare_s = map(statistics.median, zip(*pairs, strict=True))
    yield f"emg --help: {ours_s / bare_s:.1f} of a bare Python ({ours_s:.3f} and {bare_s:.3f} s)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(_MODULE_OF))
    parts = parser.parse_args().parts or list(_MODULE_OF)
    if unknown := set(parts) - set(_MODULE_OF):
        parser.error(f"there is no part {min(unknown)}; choose from {', '.join(_MODULE_OF)}")
    use_one_thread()
    for part in parts:
        for line in getattr(importlib.import_module(_MODULE_OF[part]), part)():
            print(line, flush=True)


if __name__ == "__main__":
    main()
