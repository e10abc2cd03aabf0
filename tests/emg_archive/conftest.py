from contextlib import closing

import pytest

from archive_bench import Service, postgres_folder, postgres_server


@pytest.fixture(scope="session")
def postgres():
    if not postgres_folder():
        pytest.skip("PostgreSQL is not installed; .ci/run names its package")
    with postgres_server() as server:
        yield server


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def service(request, tmp_path_factory):
    """Shared, so each test uploads as a device of its own."""
    if request.param == "sqlite":
        database = tmp_path_factory.mktemp("archive") / "a.sqlite3"
    else:
        database = request.getfixturevalue("postgres").new_database()
    with closing(Service(database)) as running:
        yield running
