"""emg archive"""

import logging
import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from emg_archive.access import Access
from emg_archive.clients import Archive, Local, Remote
from emg_archive.database import Database, UnavailableError
from emg_archive.samples import Samples
from emg_cli.tables import print_table
from emg_signal.errors import InputError, one_line
from emg_signal.serving import is_loopback, listen_on, url_of


def _database(arguments: Namespace) -> Database:
    return Database(arguments.database or os.environ.get("EMG_ARCHIVE_DATABASE", ""))


def _token(arguments: Namespace) -> str:
    return arguments.token or os.environ.get("EMG_ARCHIVE_TOKEN", "")


@contextmanager
def _archive(arguments: Namespace) -> Iterator[Archive]:
    if arguments.url:
        yield Remote(arguments.url, _token(arguments))
        return
    with closing(_database(arguments)) as database:
        absent = database.is_sqlite and not os.path.lexists(database.url.database or "")
        if absent and arguments.action != "push":
            raise InputError(f"there is no archive at {database}; pass --database or --url")
        yield Local(database)


def _serve(arguments: Namespace) -> None:
    import uvicorn

    from emg_archive.service import make_app

    logging.basicConfig(format="warning: %(message)s")
    with listen_on(arguments.host, arguments.port) as listener:
        access = Access(is_loopback(listener), _token(arguments), arguments.open_uploads)
        with closing(_database(arguments)) as database:
            try:
                database.migrate()
            except UnavailableError as error:
                if database.is_sqlite:
                    raise
                logging.warning("%s; answering 503 until it can", error)
            config = uvicorn.Config(
                make_app(database, access),
                log_level="warning",
                ws="none",
                timeout_graceful_shutdown=5,
                timeout_keep_alive=30,
            )
            print(one_line(f"Archive: {url_of(listener)} (API at /docs), storing in {database}"))
            with suppress(
                KeyboardInterrupt
            ):  # uvicorn raises the signal again once it has stopped.
                uvicorn.Server(config).run([listener])


def _list(archive: Archive) -> None:
    rows, after = [("id", "device", "file", "samples", "first", "last")], 0
    while page := archive.recordings(after):
        for each in page:
            first, last = (moment.utc or "clock not set" for moment in (each.first, each.last))
            rows.append((str(each.id), each.device, each.name, str(each.samples), first, last))
        after = page[-1].id
    print_table(rows)


def _pull(archive: Archive, arguments: Namespace) -> None:
    from emg_archive.transfer import pull
    from emg_cli.progress_bar import progress_bar
    from emg_cli.recordings import print_notes
    from emg_datasets.bag.layout import check_bag_writable
    from emg_datasets.write import save_bag

    check_bag_writable(arguments.out, arguments.force)
    with progress_bar():
        recording = pull(archive, arguments.recording, arguments.start, arguments.end)
        save_bag(recording, arguments.out, arguments.force)
    print_notes([recording])
    print(one_line(f"Wrote {arguments.out}: {len(recording.index)} samples, {recording.stream}"))


def _push(archive: Archive, arguments: Namespace) -> None:
    from emg_archive.transfer import device_of, logs_in, push
    from emg_cli.progress_bar import progress_bar
    from emg_cli.recordings import print_note

    logs, failures = [log for path in arguments.files for log in logs_in(path)], []
    archive.upload(arguments.device or "", "", Samples.unpack(b"", b""))  # Is it there?
    for log in logs:
        device = arguments.device or device_of(log)
        try:
            with progress_bar():
                count, notes = push(archive, log, device)
        except InputError as error:  # A card often has an empty log, from a power cut.
            failures.append(str(error))
            continue
        for note in notes:
            print_note(f"{log.name}: {note}")
        print(one_line(f"{log.name}: its {count} samples are in the archive, under {device}"))
    for failure in failures[1:]:
        print_note(failure)
    if failures:
        others = f" ({len(failures)} of {len(logs)} files failed)" * (len(logs) > 1)
        raise InputError(failures[0] + others)


def run(arguments: Namespace) -> None:
    if arguments.action == "serve":
        _serve(arguments)
        return
    with _archive(arguments) as archive:
        if arguments.action == "list":
            _list(archive)
        else:
            (_pull if arguments.action == "pull" else _push)(archive, arguments)
