"""The commands for rigs and devices."""

from pathlib import Path

from emg_cli.arguments.options import Command, add_network, add_output, add_training, seconds

DEMO_SIM_S = 30.0


def add_rig_commands(command: Command) -> None:
    demo = command("demo", "Train a model, then drive the arm's joints live")
    demo.add_argument(
        "--data",
        type=Path,
        nargs="+",
        metavar="RECORDING",
        help="train on all but the last of these, and replay the last (default: simulated EMG)",
    )
    demo.add_argument(
        "--duration",
        type=seconds,
        metavar="S",
        help=f"seconds to play (default: {DEMO_SIM_S:g} if simulated, else the whole recording)",
    )
    demo.add_argument(
        "--headless", action="store_true", help="print a line per change of gesture, and no view"
    )
    demo.add_argument("--namespace", default="/", help="namespace of the nodes and topics")
    page = demo.add_mutually_exclusive_group()
    page.add_argument(
        "--dashboard", type=int, metavar="PORT", help="of the page (default: 8080, or a free one)"
    )
    page.add_argument("--no-dashboard", action="store_true", help="serve no page")
    demo.add_argument("--foxglove", type=int, metavar="PORT", help="serve the topics to Foxglove")
    add_training(demo)
    add_output(demo, "MODEL", "keep the model in this file", required=False)
    add_network(demo)

    up = command("up", "Run a rig's nodes in one process")
    up.add_argument("rig", metavar="RIG", help="stream, arm, teleop or fes")
    up.add_argument("assignments", nargs="*", metavar="name:=value", help="the rig's arguments")
    up.add_argument("--show-args", action="store_true", help="list the rig's arguments and exit")
    add_network(up)


_FES_ACTIONS = {
    "arm": "Start a session",
    "stop": "End the session of every rig that is found",
    "reset": "Clear a fault, and let the arm move after an emergency stop",
    "status": "Show the state, counts, dose and batteries",
    "pause": "Stop stimulating, and keep the session",
    "resume": "Go on after a pause",
    "stimulate": "Ask for one train",
    "calibrate": "Set an envelope trigger's threshold from rest and effort",
    "emergency": "Stop every stimulator and arm that is found, until a reset",
}


def add_fes_command(command: Command) -> None:
    fes = command("fes", "Command a running fes rig. Research software, not a medical device")
    actions = fes.add_subparsers(dest="action", required=True, metavar="ACTION")
    for name, text in _FES_ACTIONS.items():
        action = actions.add_parser(name, help=text, description=text, allow_abbrev=False)
        action.add_argument("--namespace", help="of the rig (default: wherever it is found)")
        add_network(action)
        if name == "status":
            action.add_argument("--json", action="store_true", help="print it as JSON")
    text = "Write a logged session as an HL7 FHIR Bundle"
    export = actions.add_parser("export", help=text, description=text, allow_abbrev=False)
    add_output(export, "FILE.json", "the bundle to write", required=True)
    source = export.add_mutually_exclusive_group()
    source.add_argument("--person", default="", help="the pseudonym that the rig was given")
    source.add_argument("--log", type=Path, metavar="FILE", help="the log that the rig was given")
    export.add_argument(
        "--session", default="", metavar="ID", help="its first characters (default: the newest)"
    )


def add_firmware_command(command: Command) -> None:
    firmware = command("firmware", "Put a model and the gesture table on an arm with our firmware")
    actions = firmware.add_subparsers(dest="action", required=True, metavar="ACTION")
    texts = {"export": "Write them as a blob or a C header", "upload": "Send them over the port"}
    export, upload = (
        actions.add_parser(name, help=text, description=text, allow_abbrev=False)
        for name, text in texts.items()
    )
    export.add_argument("model", type=Path, metavar="MODEL")
    add_output(export, "FILE", "a C header if it ends in .h, and else a blob", required=True)
    upload.add_argument("model", type=Path, nargs="?", metavar="MODEL", help="or an exported blob")
    upload.add_argument("--port", required=True, help="the arm's path, or a pyserial URL")
    upload.add_argument(
        "--mode",
        choices=("hosted", "standalone", "calibrator", "tester"),
        help="what it does from now on, and at each power-up",
    )
    for action in (export, upload):
        action.add_argument(
            "--gestures", type=Path, metavar="FILE", help="in place of gestures.yaml"
        )
        action.add_argument("--joints", type=Path, metavar="FILE", help="in place of joints.yaml")
        action.add_argument("--person", help="whose bicep calibration makes the elbow proportional")


def add_device_commands(command: Command) -> None:
    emulate = command("emulate", "Put a device on a pseudo-terminal, and print its port")
    emulate.add_argument(
        "device", metavar="DEVICE", help="flexvolt, bucky, neuroestimulator or logger"
    )
    emulate.add_argument("--recording", type=Path, help="file to play (default: simulated EMG)")
    emulate.add_argument("--variant", default="", metavar="NAME", help="another firmware build")
    emulate.add_argument(
        "--storage", type=Path, metavar="FOLDER", help="of the variant ours: its flash, or its card"
    )
    emulate.add_argument(
        "--fault",
        action="extend",
        nargs="+",
        default=[],
        metavar="NAME[=VALUE]",
        help="faults to inject, such as loss=0.001 or streaming",
    )
    emulate.add_argument("--link", type=Path, metavar="PATH", help="give the port this path")
    emulate.add_argument("--duration", type=seconds, metavar="S", help="end after this long")

    doctor = command("doctor", "Report on ROS and the serial ports, and check a device's signal")
    doctor.add_argument(
        "assignments",
        nargs="*",
        metavar="name:=value",
        help="device:= and port:= to check a signal; then duration:= and the driver's parameters",
    )
