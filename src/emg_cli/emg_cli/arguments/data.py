"""The commands for recordings, models and the archive."""

from pathlib import Path

from emg_cli.arguments.options import (
    Command,
    add_network,
    add_output,
    add_reading,
    add_training,
    seconds,
)


def add_dataset_commands(command: Command) -> None:
    collect = command("collect", "Record cued gestures into a bag")
    collect.add_argument(
        "assignments", nargs="*", metavar="name:=value", help="as for `emg up stream`"
    )
    add_output(collect, "BAG", "the bag to write", required=True)
    collect.add_argument("--gestures", metavar="A,B", help="which to cue (default: all)")
    collect.add_argument("--gesture-file", metavar="FILE", help="in place of config/gestures.yaml")
    collect.add_argument("--repetitions", type=int, metavar="N", help="of each (default: 5)")
    collect.add_argument("--hold", type=seconds, metavar="S", help="of a gesture (default: 3)")
    collect.add_argument("--rest", type=seconds, metavar="S", help="between two (default: 3)")
    collect.add_argument(
        "--rewear", action="store_true", help="repeat with the electrodes up, down and rotated"
    )
    collect.add_argument("--rest-block", action="store_true", help="end with 30 s of rest")
    collect.add_argument("--seed", type=int, metavar="N", help="of the order (default: by chance)")
    collect.add_argument(
        "--headless", action="store_true", help="print a line per cue, and no view"
    )
    add_network(collect)

    for name, text, out in (
        ("import", "Turn any supported recording into a bag", "BAG"),
        ("export", "Write a recording as .csv, .h5, .npz, .edf or .bdf", "FILE"),
    ):
        convert = command(name, text)
        convert.add_argument("recording", type=Path, metavar="RECORDING")
        add_output(convert, out, "what to write", required=True)
        convert.add_argument("--pseudonym", help="who is recorded; never a real name")
        convert.add_argument("--placement", help="where the electrodes are")
        convert.add_argument("--notes", help="anything else to store with it")
        add_reading(convert)

    inspect = command("inspect", "Report on a recording, and say what it is fit for")
    inspect.add_argument("recording", type=Path, metavar="RECORDING")
    add_output(inspect, "FILE.html", "also write a report with plots", required=False)
    add_reading(inspect)


def add_model_commands(command: Command) -> None:
    train = command("train", "Fit a model to labelled recordings, and validate it")
    train.add_argument("recordings", type=Path, nargs="+", metavar="RECORDING")
    add_output(train, "MODEL", "the model file to write", required=True)
    train.add_argument("--report", type=Path, metavar="FILE.html", help="default: MODEL.html")
    train.add_argument("--no-report", action="store_true", help="write only the model")
    add_training(train)
    add_reading(train)

    predict = command("predict", "Decode a recording as the live nodes would")
    predict.add_argument("model", type=Path, metavar="MODEL")
    predict.add_argument("recording", type=Path, metavar="RECORDING")
    add_output(predict, "FILE.csv", "the table to write, with a row per hop", required=True)
    add_reading(predict)

    evaluate = command("evaluate", "Score a model on labelled recordings")
    evaluate.add_argument("model", type=Path, metavar="MODEL")
    evaluate.add_argument("recordings", type=Path, nargs="+", metavar="RECORDING")
    evaluate.add_argument("--json", action="store_true", help="print the scores as JSON")
    add_reading(evaluate)

    compare = command("compare", "Rank recipes and other classifiers on labelled recordings")
    compare.add_argument("recordings", type=Path, nargs="+", metavar="RECORDING")
    compare.add_argument(
        "--recipes",
        default="default,classic,extended,cascade",
        metavar="A,B",
        help="default: %(default)s",
    )
    add_training(compare, one_recipe=False)
    add_reading(compare)


def add_calibration_commands(command: Command) -> None:
    again = command("recalibrate", "Adapt a model after the electrodes have moved")
    again.add_argument("model", type=Path, nargs="?", metavar="MODEL")
    again.add_argument("recording", type=Path, nargs="?", metavar="RECORDING")
    add_output(again, "MODEL", "the model file to write", required=False)
    again.add_argument(
        "--mode",
        choices=("rest", "cued", "unlabelled"),
        help="default: by the labels; cued if live",
    )
    again.add_argument(
        "--live", action="store_true", help="on the running classifier, with prompts"
    )
    again.add_argument("--duration", type=seconds, metavar="S", help="live: of each prompt")
    again.add_argument("--namespace", default="/", help="live: of the rig")
    add_network(again)
    add_reading(again)

    bicep = command("calibrate", "Calibrate a person's bicep for proportional control of the elbow")
    bicep.add_argument("person", metavar="PERSON", help="a pseudonym")
    bicep.add_argument(
        "assignments", nargs="*", metavar="name:=value", help="as for `emg up stream`"
    )
    bicep.add_argument(
        "--curve",
        choices=("line", "quadratic"),
        default="line",
        help="to one hard effort, or through three angles",
    )
    bicep.add_argument("--channel", type=int, metavar="N", help="default: the one named bicep")
    bicep.add_argument("--repetitions", type=int, default=2, metavar="N", help="of each hold")
    bicep.add_argument(
        "--hold", type=seconds, default=3.0, metavar="S", help="of a hold and a rest"
    )
    bicep.add_argument("--recording", type=Path, help="take the holds from this, not from a device")
    bicep.add_argument("--force", action="store_true", help="replace the person's calibration")
    bicep.add_argument("--headless", action="store_true", help="print a line per cue, and no view")
    add_network(bicep)


def add_archive_command(command: Command) -> None:
    archive = command("archive", "The service and database that MyoWare loggers upload to")
    actions = archive.add_subparsers(dest="action", required=True, metavar="ACTION")
    texts = {
        "serve": "Take uploads, and serve what is stored",
        "list": "Show the recordings",
        "pull": "Write a recording as a bag",
        "push": "Store files from a logger's card",
    }
    serve, listing, pull, push = (
        actions.add_parser(name, help=text, description=text, allow_abbrev=False)
        for name, text in texts.items()
    )
    serve.add_argument("--port", type=int, default=8000, metavar="N", help="default: %(default)s")
    serve.add_argument(
        "--host", default="127.0.0.1", metavar="ADDRESS", help="default: %(default)s"
    )
    serve.add_argument(
        "--open-uploads",
        action="store_true",
        help="take uploads without a token, for stock loggers",
    )
    pull.add_argument("recording", type=int, metavar="ID", help="as `emg archive list` shows it")
    add_output(pull, "BAG", "the bag to write", required=True)
    for option in ("--start", "--end"):
        pull.add_argument(option, default="", metavar="TIME", help="a logger's timestamp, or UTC")
    push.add_argument("files", type=Path, nargs="+", metavar="FILE", help="or the card's folder")
    push.add_argument("--device", metavar="NAME", help="default: as in the card's emg.txt, or card")
    for action in (serve, listing, pull, push):
        where = action.add_mutually_exclusive_group()
        where.add_argument(
            "--database",
            metavar="URL",
            help="a SQLite file or postgresql://... (default: $EMG_ARCHIVE_DATABASE, or a file)",
        )
        if action is not serve:
            where.add_argument("--url", help="of a running service, in place of its database")
        action.add_argument("--token", help="default: $EMG_ARCHIVE_TOKEN, which `ps` does not show")
