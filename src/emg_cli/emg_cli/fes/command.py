"""Picks the action, so that an export needs no ROS and a stop waits for no FHIR library."""

from argparse import Namespace


def run(arguments: Namespace) -> None:
    if arguments.action == "export":
        from emg_cli.fes.export import export

        export(arguments)
    else:
        from emg_cli.fes.actions import act

        act(arguments)
