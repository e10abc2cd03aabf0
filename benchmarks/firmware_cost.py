"""Counts the instructions and the RAM that the arm's decoding takes, on RV32 under QEMU.

Run as `./run python benchmarks/firmware_cost.py [FOLDER]`, with a folder of Bucky recordings. It
trains on all but the last, and decodes that. Without one, the EMG is simulated.
"""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emg_actuation.description import load_description
from emg_datasets.read import read_recording
from emg_datasets.recording import Recording
from emg_drivers.emulation.host_build import FLAGS, firmware_folder, includes
from emg_drivers.sim.simulator import SimulatorSettings, simulate_recording
from emg_signal.chain import decode
from emg_signal.model import Model
from emg_signal.settings import shipped
from emg_training.firmware.blob import as_c_header, make_blob
from emg_training.recipe import load_recipe
from emg_training.train import run_training

COMPILER, QEMU = "riscv64-unknown-elf-gcc", "qemu-system-riscv32"
BUDGET_INSTRUCTIONS = 200_000
SAMPLES = 15_000

_SOURCES = ("core/**/*.c", "ports/portable/*.c", "arm/app/pilot.c", "arm/app/servos.c")
_TARGET = "-march=rv32imafc -mabi=ilp32f --specs=picolibc.specs --oslib=semihost --crt0=semihost"
_MEMORY = {"flash": 0x80000000, "flash_size": 0x200000, "ram": 0x80200000, "ram_size": 0x200000}
_MACHINE = "-M virt -bios none -display none -serial none -monitor none -nic none -icount shift=0"


@dataclass(frozen=True)
class Cost:
    mean_instructions: int
    worst_instructions: int
    ram_bytes: int
    """State and stack. The model stays in flash."""
    model_bytes: int
    equal_share: float
    """Of single windows' classes, with Python's."""


def measure(model: Model, recording: Recording, folder: Path) -> Cost:
    blob = make_blob(model, load_description(shipped("joints.yaml"), shipped("gestures.yaml")))
    millivolts = np.rint(1000 * recording.samples[:SAMPLES]).astype(int)
    rows = str(millivolts.tolist()).translate(str.maketrans("[]", "{}"))
    (folder / "built_in_model.h").write_text(as_c_header(blob))
    (folder / "samples.h").write_text(f"static const uint16_t SAMPLES[][4] = {rows};\n")
    program = folder / "hop.elf"
    build = [COMPILER, *FLAGS, *_TARGET.split(), *includes("arm"), f"-I{folder}", f"-o{program}"]
    build += [f"-Wl,--defsym=__{name}={value}" for name, value in _MEMORY.items()]
    build += [str(path) for pattern in _SOURCES for path in firmware_folder().glob(pattern)]
    subprocess.run([*build, str(Path(__file__).parent / "firmware" / "hop.c"), "-lm"], check=True)
    run = [QEMU, *_MACHINE.split(), "-semihosting-config", "enable=on", "-kernel", str(program)]
    done = subprocess.run(run, capture_output=True, text=True, check=True, timeout=120)
    ram, *hops = (list(map(int, line.split())) for line in (done.stdout + done.stderr).splitlines())
    counts, instants = np.transpose(hops)
    decisions = decode(model, recording.stream, [(0, (millivolts / 1000).astype(np.float32))])
    expected = [model.card.classes.index(each.instant) for each in decisions]
    share = float(np.mean(instants == expected))
    return Cost(round(counts.mean()), int(counts.max()), sum(ram), len(blob), share)


def main() -> None:
    if sys.argv[1:]:
        recordings = [read_recording(path) for path in sorted(Path(sys.argv[1]).glob("*.h*5"))]
    else:
        recordings = [simulate_recording(SimulatorSettings(seed=seed), 17) for seed in range(3)]
    print("| Recipe | Instructions a hop, mean | Worst | Over the budget | RAM | Model in flash |")
    print("|---|---|---|---|---|---|")
    for name in ("default", "cascade", "extended", "classic"):
        model = run_training(recordings[:-1], load_recipe(name), validated=False).model
        with tempfile.TemporaryDirectory() as folder:
            cost = measure(model, recordings[-1], Path(folder))
        print(
            f"| `{name}` | {cost.mean_instructions:,} | {cost.worst_instructions:,} | "
            f"{cost.worst_instructions / BUDGET_INSTRUCTIONS:.2f} | "
            f"{cost.ram_bytes / 1e3:.1f} kB | {cost.model_bytes / 1e3:.1f} kB |"
        )


if __name__ == "__main__":
    main()
