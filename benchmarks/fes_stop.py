"""Times the stop on the wire for every fault of the fault matrix, with real processes.

Run as `./run python benchmarks/fes_stop.py [RUNS [GROUP...]]`. Every other run is in mid-train.
"""

import importlib
import random
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parents[1] / "tests"))
faults, live = map(importlib.import_module, ("fes_faults", "live_graph"))

RUNS = 20
BOUND_S, EXPLICIT_BOUND_S = 0.35, 0.05
EXPLICIT = ("fes/stop", "emergency_stop")


def rows(group_name: str, runs: int) -> Iterator[str]:
    group, chance = faults.GROUPS[group_name], random.Random(0)
    with (
        tempfile.TemporaryDirectory() as folder,
        pytest.MonkeyPatch.context() as patch,
        live.live_graph(Path(folder), patch) as graph,
        group.rig(graph, Path(folder)) as rig,
    ):
        for fault in group.faults:
            rig.spurious_faults.clear()
            # The delay spreads the faults over the phases of the beats.
            times_s = [
                faults.try_fault(rig, fault, bool(run % 2), 0.1, chance.uniform(0, 0.1))
                for run in range(runs)
            ]
            median_s, worst_s = statistics.median(times_s), max(times_s)
            share = worst_s / (EXPLICIT_BOUND_S if fault.name in EXPLICIT else BOUND_S)
            yield f"| {fault.name} | {1e3 * median_s:.0f} | {1e3 * worst_s:.0f} | {share:.2f} |"
            for reason in rig.spurious_faults:
                print(f"an arming was repeated, because {reason}", file=sys.stderr)


def main() -> None:
    runs = int(sys.argv[1]) if sys.argv[1:] else RUNS
    print("| Fault | Median, ms | Worst, ms | Worst over its bound |\n|---|---|---|---|")
    for name in sys.argv[2:] or faults.GROUPS:
        for row in rows(name, runs):
            print(row, flush=True)


if __name__ == "__main__":
    main()
