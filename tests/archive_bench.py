"""The archive as a real process, on SQLite or on a PostgreSQL server of the test's own."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import httpx


def postgres_folder():
    found = [
        *Path("/usr/lib/postgresql").glob("*/bin/initdb"),
        *filter(None, [shutil.which("initdb")]),
    ]
    return Path(found[0]).resolve().parent if found else None


class Postgres:
    """On loopback. It refuses to run as root, so root runs it as nobody."""

    def __init__(self, folder):
        self._folder, self._user = folder, {"user": "nobody"} if os.geteuid() == 0 else {}
        if self._user:
            shutil.chown(folder, "nobody")
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        self._made = 0
        self._run("initdb", "-D", folder, "-U", "emg", "-A", "trust", "-E", "UTF8", "--no-sync")
        self.start()

    def _run(self, program, *words):
        command = [postgres_folder() / program, *map(str, words)]
        environment = os.environ | {"LC_ALL": "C", "LD_LIBRARY_PATH": ""}
        subprocess.run(
            command, cwd="/", env=environment, check=True, capture_output=True, **self._user
        )

    def start(self):
        options = f"-p {self._port} -h 127.0.0.1 -k ''"
        self._run("pg_ctl", "start", "-D", self._folder, "-o", options, "-l", self._folder / "log")

    def crash(self):
        self._run("pg_ctl", "stop", "-D", self._folder, "-m", "immediate")

    def new_database(self):
        self._made += 1
        self._run("createdb", "-h", "127.0.0.1", "-p", self._port, "-U", "emg", f"d{self._made}")
        return f"postgresql://emg:hunter2@127.0.0.1:{self._port}/d{self._made}"


@contextmanager
def postgres_server():
    with tempfile.TemporaryDirectory(prefix="emg-postgres-") as folder:
        server = Postgres(Path(folder))
        try:
            yield server
        finally:
            server.crash()


class Service:
    def __init__(self, database, *options):
        self.database, self._options, self.port = str(database), options, 0
        self.start()
        self.web = httpx.Client(base_url=self.url, trust_env=False, timeout=30)

    def start(self):
        """On the same port as before."""
        words = ["--database", self.database, "--port", str(self.port), *self._options]
        self.process = subprocess.Popen(
            ["emg", "archive", "serve", *words], stdout=subprocess.PIPE, text=True
        )
        with self.process.stdout as output:
            self.greeting = output.readline()
        self.port = int(re.search(r"Archive: http://[^:]+:(\d+)", self.greeting)[1])
        self.url = f"http://127.0.0.1:{self.port}"

    def kill(self):
        self.process.kill()
        self.process.wait()

    def close(self):
        self.web.close()
        self.kill()

    def post(self, rows, device="", key="", **headers):
        headers |= {"X-Device": device.encode(), "Idempotency-Key": key}
        return self.web.post("/emg/records", json=records(rows), headers=headers)

    def recordings(self, device):
        return self.web.get("/recordings", params={"device": device}).json()

    def stored(self, device):
        """The rows of each of its recordings."""
        paths = (
            f"/recordings/{each['id']}/samples.csv?utc=false" for each in self.recordings(device)
        )
        files = (self.web.get(path).text.split()[1:] for path in paths)
        return [[tuple(map(int, line.split(","))) for line in lines] for lines in files]


def records(rows):
    return [{"timestamp": stamp, "rawValue": value} for stamp, value in rows]


def ramp(first_ms, count, per_ms=1):
    return [(first_ms + n // per_ms, (first_ms + 7 * n) % 4096) for n in range(count)]
