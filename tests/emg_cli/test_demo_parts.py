import io
import math

from rich.console import Console

from emg_cli.demo.tally import Tally
from emg_cli.demo.view import Scene, draw
from emg_signal.stream import Stream


def test_the_summary_counts_by_hand():
    tally = Tally()
    for sample, gesture in enumerate(["x", "rest", "rest", "rest", "rest", "fist", "x"]):
        tally.add_decision(sample, gesture)
    for sample, label in [(1, "rest"), (4, "fist"), (6, "")]:
        tally.add_cue(sample, label)
    for latency_s in (0.001, 0.002, 0.102):
        tally.add_latency(latency_s)
    tally.samples = 90
    assert tally.summary(100) == [
        "Agreement with the labels: 80.0% of 5 decisions (75.0% balanced by gesture)",
        "Lost samples: 10 of 100",
        "Latency from sample to command: median 2.0 ms, 99th percentile 100.0 ms, over 3 commands",
    ]


def test_an_empty_summary_makes_up_no_figure():
    agreement, _, latency = Tally().summary(0)
    assert agreement.endswith("no labelled decision")
    assert latency.endswith("no command was sent")


def test_names_stay_text_and_a_bad_level_is_drawn():
    stream = Stream(rate_hz=1000, channel_names=("[/b]", "b"), unit="V")
    scene = Scene("[red]t", {}, stream, gesture="[/x]", label="[y]", warnings={"n": "[/z]"})
    scene.set_levels([math.nan, 0.0125])
    console = Console(file=io.StringIO(), width=80)
    console.print(draw(scene))
    for shown in ("[red]t", "[/b]", "[/x]", "[y]", "n: [/z]", "nan mV", "12.5 mV"):
        assert shown in console.file.getvalue()
