"""The routes, over real HTTP, on both databases."""

import itertools
import socket
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import httpx
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from archive_bench import Service, ramp, records
from emg_archive.access import Access
from emg_archive.database import Database
from emg_archive.tables import VERSION_TABLE, metadata
from making import assert_refused, emg, wait_until

WRAPPED = 2**64 - 1_750_550_400_000 + 12_000


def test_the_stock_firmwares_requests_byte_for_byte(service):
    body = b'[{"timestamp":123456789,"rawValue":2048},{"timestamp":123456789,"rawValue":2048}]'
    head = (
        b"POST /emg/records HTTP/1.1\r\nHost: 127.0.0.1\r\nUser-Agent: ESP32HTTPClient\r\n"
        b"Connection: close\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n"
    )
    with socket.create_connection(("127.0.0.1", service.port)) as link:
        link.sendall(head % len(body) + body)
        answer = link.makefile("rb").read()
    assert answer.startswith(b"HTTP/1.1 201 ")
    assert answer.endswith(b'{"status":"Data Saved","count":2}')
    for path in ("/emg/records", "/emg/record"):
        answer = service.web.post(path, json={"timestamp": 123456789, "rawValue": 2048})
        assert (answer.status_code, answer.json()) == (201, {"status": "Data Saved", "count": 1})
    assert service.stored("127.0.0.1") == [[(123456789, 2048)] * 4]
    assert "Ada" in service.web.get("/hello?name=Ada").json()["message"]
    assert service.post([]).json()["count"] == 0


@pytest.mark.parametrize("key", ["", "any-key", "emg_log_1.txt:0"])
def test_a_retried_batch_is_stored_once_even_when_it_overtakes_itself(service, key):
    rows = ramp(5000, 1500, per_ms=3)
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda _: service.post(rows, f"retry{key}", key), range(6)))
    assert {(each.status_code, each.json()["count"]) for each in answers} == {(201, 1500)}
    assert service.stored(f"retry{key}") == [rows]


def test_a_stock_logger_starts_a_recording_after_a_pause(service):
    batches = [[(9, 1), (10, 2)], [(10, 2), (11, 3)], [(5, 4), (6, 5)], ramp(70_000, 3)]
    for rows in (*batches, batches[0]):
        service.post(rows, "pauses")
    assert service.stored("pauses") == [list(itertools.chain(*batches[:3])), batches[3]]


def test_a_file_in_any_batches_and_a_namesake(service):
    rows = ramp(9990, 60, per_ms=2)
    places = [20, *(20 + n for n in itertools.accumulate(len(f"{t},{v}\r\n") for t, v in rows))]
    for start, stop in ((41, 50), (0, 11), (5, 21), (0, 60), (59, 60)):
        assert service.post(
            rows[start:stop], "files", f"a.txt:{places[start] * bool(start)}"
        ).is_success
    other = ramp(9991, 30)
    for again in (other, rows, other):
        service.post(again, "files", "a.txt:0")
    assert service.stored("files") == [rows, other]
    assert [each["samples"] for each in service.recordings("files")] == [60, 30]


@pytest.mark.parametrize(
    "row",
    [
        *(
            f'{{"timestamp":1,"rawValue":{v}}}'
            for v in ("4096", "-1", "1.5", '"7"', "true", "null")
        ),
        *(f'{{"timestamp":{t},"rawValue":1}}' for t in ("NaN", "Infinity", "1e999", "-1", 2**64)),
        '{"timestamp":1}',
        "[1,2]",
    ],
)
def test_a_bad_row_is_named_and_nothing_of_its_batch_is_stored(service, row):
    good = '{"timestamp":1,"rawValue":1}'
    answer = service.web.post("/emg/records?device=bad", content=f"[{good},{good},{row},{good}]")
    (fault,) = answer.json()["detail"]
    assert (answer.status_code, fault["row"], fault["msg"][:5]) == (422, 2, "row 2")
    assert service.web.post("/emg/record?device=bad", content=row).status_code == 422
    assert service.recordings("bad") == []


def test_other_bad_requests(service):
    for body in (b"", b"[{", b"\xff", b"[" * 100_000, b"7"):
        assert service.web.post("/emg/records", content=body).status_code == 422
    for device in ("x" * 65, "a%00b"):
        assert (
            service.web.post(f"/emg/records?device={device}", json=records([(1, 1)])).status_code
            == 422
        )
    for path, status in {
        "/recordings/99999": 404,
        f"/recordings/{10**30}/samples.csv": 404,
        "/recordings/1/samples?start=soon": 422,
        "/recordings/1/samples?cursor=x": 422,
        "/recordings/1/samples?limit=100001": 422,
        "/recordings?device=a%00b": 200,
    }.items():
        assert service.web.get(path).status_code == status, path
    assert service.web.get("/devices", headers={"Host": "rebound.example"}).status_code == 403
    assert service.post([(1, 1)], Origin="http://other.example").status_code == 403


def test_a_large_body_is_refused_before_it_has_come(service):
    head = b"POST /emg/records HTTP/1.1\r\nHost: localhost\r\n%s\r\n\r\n"
    endless = head % b"Transfer-Encoding: chunked" + b"f4241\r\n" + b" " * 1_000_001
    for request in (head % b"Content-Length: 1000001", endless):
        with socket.create_connection(("127.0.0.1", service.port), timeout=30) as link:
            link.sendall(request)
            assert link.recv(12) == b"HTTP/1.1 413"


def test_wrapped_times_are_kept_and_marked(service):
    name = "Zoë'); DROP TABLE archive_chunks; --"
    service.post([(WRAPPED, 1), (2**63, 2), (2**63 - 1, 3), (86_400_001, 4)], name)
    (recording,) = service.recordings(name)
    assert (recording["wrapped_samples"], recording["name"]) == (2, "")
    path = f"/recordings/{recording['id']}/samples"
    assert service.web.get(f"{path}.csv").text.split() == [
        "timestamp,rawValue,utc,wrapped",
        f"{WRAPPED},1,,1",
        f"{2**63},2,,1",
        f"{2**63 - 1},3,,0",
        "86400001,4,2025-06-23T00:00:00.001Z,0",
    ]
    page = service.web.get(path, params={"start": WRAPPED, "end": WRAPPED + 1}).json()
    assert page["samples"] == [{"timestamp": WRAPPED, "utc": None, "rawValue": 1, "wrapped": True}]
    assert len(service.web.get(path, params={"start": 2**63}).json()["samples"]) == 4
    devices = service.web.get("/devices").json()
    assert [(d["recordings"], d["samples"]) for d in devices if d["name"] == name] == [(1, 4)]


def test_pages_of_a_range_lose_and_repeat_nothing(service):
    rows = ramp(9_900, 600, per_ms=3) + ramp(9_950, 300)  # The clock is set back.
    for start in range(0, len(rows), 10):
        service.post(rows[start : start + 10], "pages")
    (recording,) = service.recordings("pages")
    assert recording["first"] == {"timestamp": 9900, "utc": "2025-06-22T00:00:09.900Z"}
    for asked, wanted, limit in (
        ({}, rows, 700),
        ({"start": 9_905, "end": 10_200}, [r for r in rows if 9_905 <= r[0] < 10_200], 47),
        ({"start": "2025-06-22T02:00:10+02:00"}, [r for r in rows if r[0] >= 10_000], 1000),
        ({"end": "2025-06-22"}, [], 5),
    ):
        got, cursor = [], "0.0"
        while cursor:
            query = asked | {"cursor": cursor, "limit": limit}
            page = service.web.get(f"/recordings/{recording['id']}/samples", params=query).json()
            assert len(page["samples"]) == limit or not page["next"]
            got += [(each["timestamp"], each["rawValue"]) for each in page["samples"]]
            cursor = page["next"]
        assert got == wanted


def test_the_api_docs_need_no_internet_and_the_tables_equal_the_migrations(service):
    assert "https://" not in service.web.get("/docs").text
    assert service.web.get("/static-offline-docs/swagger-ui-bundle.js").is_success
    assert "rawValue" in str(service.web.get("/openapi.json").json()["paths"]["/emg/records"])
    assert "hunter2" not in service.greeting
    with closing(Database(service.database)) as database, database.reading() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, metadata) == []


def test_after_sigkill_under_load_every_batch_that_got_201_is_there(service):
    confirmed = {f"load{n}": [] for n in range(4)}

    def upload(device):
        with suppress(httpx.TransportError):
            for first_ms in itertools.count(0, 200):
                assert service.post(ramp(first_ms, 200), device).status_code == 201
                confirmed[device] += ramp(first_ms, 200)

    loggers = [threading.Thread(target=upload, args=[device]) for device in confirmed]
    for logger in loggers:
        logger.start()
    wait_until(lambda: min(map(len, confirmed.values())) > 2000)
    service.kill()
    for logger in loggers:
        logger.join()
    service.start()
    for device, rows in confirmed.items():
        unanswered = ramp(len(rows), 200)
        assert service.stored(device) in ([rows], [rows + unanswered])
        service.post(unanswered, device)
        assert service.stored(device) == [rows + unanswered]


def test_with_the_database_down_the_answer_is_503_until_it_is_back(service, request):
    service.post(ramp(0, 5), "outage")
    if service.database.startswith("postgresql"):
        server = request.getfixturevalue("postgres")
        empty = server.new_database()
        server.crash()
        with closing(Service(empty)) as late:
            assert service.web.get("/recordings").status_code == 503
            refused = service.post(ramp(5, 5), "outage")
            assert (late.post(ramp(0, 5)).status_code, late.web.get("/hello").status_code) == (
                503,
                200,
            )
            server.start()
            assert late.post(ramp(0, 5)).status_code == 201
    else:
        with closing(sqlite3.connect(service.database, isolation_level=None)) as other:
            other.execute("BEGIN EXCLUSIVE")
            refused = service.post(ramp(5, 5), "outage")
    assert (refused.status_code, refused.json()) == (503, {"detail": "the database is unavailable"})
    assert service.post(ramp(5, 5), "outage").status_code == 201
    assert service.stored("outage") == [ramp(0, 5) + ramp(5, 5)]


@pytest.mark.parametrize(
    ("access", "token", "upload", "read"),
    [
        (Access(False, "s3cret-s3cret"), "", 401, 401),
        (Access(False, "s3cret-s3cret"), "s3cret-s3creé", 401, 401),
        (Access(False, "s3cret-s3cret"), "s3cret-s3cret", None, None),
        (Access(False, "s3cret-s3cret", True), "", None, 401),
        (Access(False, "", True), "", None, 403),
        (Access(True, "s3cret-s3cret"), "", 401, 401),
    ],
)
def test_who_may_upload_and_read(access, token, upload, read):
    headers = {"host": "localhost", "authorization": f"Bearer {token}"}
    refusals = (access.refusal(headers, is_upload) for is_upload in (True, False))
    assert [refusal and refusal[0] for refusal in refusals] == [upload, read]


def test_open_uploads_open_nothing_else(tmp_path):
    with closing(Service(tmp_path / "a", "--open-uploads", "--token", "s3cret-s3cret")) as service:
        assert service.post(ramp(0, 5)).status_code == 201
        paths = service.web.get("/openapi.json").json()["paths"]
        readers = [path.format(number=1) for path in paths if "get" in paths[path]]
        assert [path for path in readers if service.web.get(path).status_code != 401] == ["/hello"]
        assert (
            "127.0.0.1"
            in emg("archive", "list", "--url", service.url, "--token", "s3cret-s3cret").stdout
        )
        service.process.terminate()
        assert service.process.wait(30) == 0


def test_a_start_that_cannot_work_is_one_line(tmp_path):
    (tmp_path / "text").write_text("precious " * 100)
    with closing(Database(str(tmp_path / "newer"))) as database, database.writing() as connection:
        connection.exec_driver_sql(f"UPDATE {VERSION_TABLE} SET version_num = '99'")
    for words, reason in (
        (["--host", "0.0.0.0"], "--open-uploads"),
        (["--database", "mysql://a:hunter2@localhost/c"], "must be a file, or postgresql"),
        (["--database", tmp_path / "text"], "not a database"),
        (["--database", tmp_path / "newer"], "from a newer emg_stack"),
    ):
        assert_refused(emg("archive", "serve", "--port", 0, *words), reason)
    assert (tmp_path / "text").read_text() == "precious " * 100
