"""emg fes export"""

import sys
from argparse import Namespace

from emg_fes.fhir import bundle_json
from emg_fes.history import read_sessions
from emg_fes.log import log_of
from emg_signal.errors import InputError
from emg_signal.files import check_writable, replacing


def export(arguments: Namespace) -> None:
    path = arguments.log or log_of(arguments.person)
    check_writable(arguments.out, arguments.force, [path])
    sessions, damaged = read_sessions(path)
    chosen = [each for each in sessions if each.session_id.startswith(arguments.session)]
    if not chosen or (arguments.session and len(chosen) > 1):
        newest = ", ".join(each.session_id for each in sessions[-5:])
        raise InputError(
            f"{path} has {len(chosen) or 'no'} sessions that start with {arguments.session}; "
            f"its newest are {newest}"
        )
    session = chosen[-1]
    with replacing(arguments.out) as scratch:
        scratch.write_text(bundle_json(session) + "\n", encoding="utf-8")
    if damaged:
        left_out = f"{len(damaged)} damaged lines, the first at line {damaged[0]}"
        print(f"warning: {path} has {left_out}; they are left out", file=sys.stderr)
    print(
        f"Wrote session {session.session_id} of {session.began:%Y-%m-%d %H:%M %Z}, with "
        f"{len(session.trains)} trains, to {arguments.out}"
    )
