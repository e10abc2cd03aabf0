"""The archive on PostgreSQL: 50 loggers at 1 kHz, and a read from ten times as many samples.

./run python benchmarks/archive.py
"""

import importlib
import json
import random
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import numpy as np

from emg_archive.database import Database
from emg_archive.samples import HEADER, Samples
from emg_archive.storing import store

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
bench: Any = importlib.import_module("archive_bench")

LOGGERS, BATCH, FIRST_MS = 50, 500, 47_000_000_000
PACED_S, FLAT_OUT_BATCHES, READS = 60, 40, 300


def batch(number: int) -> Samples:
    values = np.random.default_rng(number).integers(0, 4096, BATCH, np.uint16)
    return Samples(FIRST_MS + BATCH * number + np.arange(BATCH), values)


def keyed_batches(count: int) -> list[tuple[str, Samples]]:
    made, place = [], len(HEADER)
    for samples in map(batch, range(count)):
        made.append((f"emg_log_{FIRST_MS}.txt:{place}", samples))
        place = int(samples.places(place)[-1])
    return made


def upload(service: Any, name: str, count: int, period_s: float) -> tuple[float, list[float]]:
    """Returns the time for all, and how long after it was due each batch got its 201."""
    bodies = [
        (key, json.dumps(bench.records(zip(s.times_ms.tolist(), s.values.tolist(), strict=True))))
        for key, s in keyed_batches(count)
    ]
    began_s = time.monotonic()

    def logger(number: int) -> list[float]:
        delays_s = []
        for at, (key, body) in enumerate(bodies):
            due_s = began_s + (at + number / LOGGERS) * period_s
            time.sleep(max(due_s - time.monotonic(), 0))
            with closing(HTTPConnection("127.0.0.1", service.port)) as link:  # As the firmware.
                headers = {"X-Device": f"{name}{number}", "Idempotency-Key": key}
                link.request("POST", "/emg/records", body, headers)
                assert link.getresponse().status == 201
            delays_s.append(time.monotonic() - due_s)
        return delays_s

    with ThreadPoolExecutor(LOGGERS) as pool:
        delays_s = [each for part in pool.map(logger, range(LOGGERS)) for each in part]
    took_s = time.monotonic() - began_s
    devices = service.web.get("/devices?limit=1000").json()
    assert [d["samples"] for d in devices if d["name"].startswith(name)] == [
        count * BATCH
    ] * LOGGERS
    return took_s, delays_s


def read_a_second(service: Any, stored: int, chance: random.Random) -> float:
    start_ms, began_s = FIRST_MS + chance.randrange(stored - 1000), time.perf_counter()
    answer = service.web.get(f"/recordings/1/samples?start={start_ms}&end={start_ms + 1000}")
    took_s = time.perf_counter() - began_s
    assert len(answer.json()["samples"]) == 1000
    return took_s


def main() -> None:
    with bench.postgres_server() as server, ExitStack() as stack:

        def new_service() -> Any:
            return stack.enter_context(closing(bench.Service(server.new_database())))

        service = new_service()
        _, delays_s = upload(service, "paced", PACED_S * 1000 // BATCH, BATCH / 1000)
        print(
            f"{LOGGERS} loggers at 1 kHz for {PACED_S} s: all stored; the slowest 201 took "
            f"{max(delays_s) / (BATCH / 1000):.2f} of a batch's length"
        )
        took_s, _ = upload(service, "flat", FLAT_OUT_BATCHES, 0)
        print(f"Flat out: {FLAT_OUT_BATCHES * BATCH / 1000 / took_s:.1f} times that load")
        services = {stored: new_service() for stored in (10**6, 10**7)}
        for stored, each in services.items():
            with closing(Database(each.database)) as database:
                for key, samples in keyed_batches(stored // BATCH):
                    store(database, "one", key, samples)
        chance = random.Random(0)
        rounds = [[read_a_second(s, n, chance) for n, s in services.items()] for _ in range(READS)]
        small_s, large_s = map(statistics.median, zip(*rounds, strict=True))
        print(
            f"One second of 10 million samples, over one of 1 million: {large_s / small_s:.2f} "
            f"({1000 * large_s:.1f} and {1000 * small_s:.1f} ms)"
        )


if __name__ == "__main__":
    main()
