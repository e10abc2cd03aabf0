"""The fault matrix. A fault prepares, yields what injects it, and then repairs the damage."""

import itertools
import os
import signal
import time
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from rosbags.rosbag2 import Reader
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from emg_datasets.bag.messages import make_typestore
from emg_datasets.bag.writer import BagWriter
from emg_msgs.msg import FesPermit, FesReport, FesRequest
from emg_runtime import qos
from fes_bench import ORDERS
from fes_rig import NODE_OF, fes_rig
from making import ROOT

CHAIN = {"fes/request": FesRequest, "fes/permit": FesPermit, "fes/report": FesReport}


def signalled(part, number, rig):
    process = rig.processes[part]
    yield partial(process.send_signal, number)
    if number == signal.SIGSTOP:
        process.send_signal(signal.SIGCONT)
    else:
        assert rig.graph.wait_for_exit(process) == (0 if number == signal.SIGINT else -number)
        rig.processes[part] = rig.start(part)


def all_frozen(rig):
    def send(number):
        for process in rig.processes.values():
            os.killpg(process.pid, number)

    yield partial(send, signal.SIGSTOP)
    send(signal.SIGCONT)


def bad_emg(kind, rig):
    yield partial(setattr, rig.sensor, "fault", kind)
    rig.sensor.fault = ""


def link_loss(rig):
    """Timed from the link's return."""

    def inject():
        news = rig.stimulator.news
        news.clear()
        rig.stimulator.terminal.pull_the_plug()
        rig.graph.wait_until(lambda: "plugged in" in dict(news).values())
        return next(at_s for at_s, text in news if text == "plugged in") - 0.005

    yield inject


def low_battery(rig):
    yield partial(setattr, rig.stimulator.firmware, "main_battery_v", 2.9)
    rig.stimulator.firmware.main_battery_v = 3.9


def stop_button(rig):
    yield partial(setattr, rig.stimulator.firmware, "button_is_down", True)


def paused_time(rig):
    yield partial(setattr, rig, "paused_ns", time.time_ns())
    rig.paused_ns = None


@contextmanager
def _repeating(rig, period_s, callback):
    """Yields what starts it."""
    timer = rig.graph.probe.create_timer(period_s, callback, autostart=False)
    yield timer.reset
    rig.graph.probe.destroy_timer(timer)


def _chain_publishers(rig):
    if not hasattr(rig, "publishers"):
        create = rig.graph.probe.create_publisher
        rig.publishers = {topic: create(kind, topic, qos.NEWEST) for topic, kind in CHAIN.items()}
    rig.graph.wait_until(lambda: all(p.get_subscription_count() for p in rig.publishers.values()))
    return rig.publishers


def flood_of_messages(rig):
    publishers = _chain_publishers(rig)

    def flood():
        for topic in [*CHAIN] * 10:
            publishers[topic].publish(CHAIN[topic]())

    with _repeating(rig, 0.002, flood) as start:
        yield start


def flood_of_commands(rig):
    client = rig.client("stimulate")
    with _repeating(rig, 0.001, lambda: client.call_async(Trigger.Request())) as start:
        yield start


def _record_a_session(rig):
    """From before its arming to the middle of a train."""
    bag, probe = rig.folder / "earlier", rig.graph.probe
    if bag.exists():
        return bag
    paths = (ROOT / "src/emg_msgs/msg").glob("Fes*.msg")
    types = make_typestore({f"emg_msgs/msg/{path.stem}": path.read_text() for path in paths})
    writer = BagWriter(bag, types, {})

    def store(topic, data):
        writer.write(f"/{topic}", f"emg_msgs/msg/{CHAIN[topic].__name__}", time.time_ns(), data)

    rig.wait_for(lambda status: not status.obstacle)
    subscriptions = [
        probe.create_subscription(kind, topic, partial(store, topic), qos.STREAM, raw=True)
        for topic, kind in CHAIN.items()
    ]
    rig.arm(mid_train=True)
    for subscription in subscriptions:
        probe.destroy_subscription(subscription)
    writer.close()
    rig.call("stop")
    return bag


def replayed_bag(rig):
    with Reader(_record_a_session(rig)) as reader:
        recorded = [(each.topic[1:], bytes(data)) for each, _, data in reader.messages()]
    assert len(recorded) > 100
    publishers, messages = _chain_publishers(rig), itertools.cycle(recorded)

    def play():
        topic, data = next(messages)
        publishers[topic].publish(data)

    with _repeating(rig, 0.025 / len(CHAIN), play) as start:
        yield start


def second_controller(rig):
    """It is started early and held, since a start takes longer than a train."""
    rig.wait_for(lambda status: not status.obstacle)
    second = rig.start("controller")
    rig.wait_for(lambda status: "a second controller" in status.obstacle)
    second.send_signal(signal.SIGSTOP)
    yield partial(second.send_signal, signal.SIGCONT)
    second.send_signal(signal.SIGINT)
    assert rig.graph.wait_for_exit(second) == 0


def stop_service(rig):
    client = rig.client("stop")
    yield lambda: client.call_async(Trigger.Request()) and None


def emergency_stop(rig):
    if not hasattr(rig, "button"):
        rig.button = rig.graph.probe.create_publisher(Bool, "emergency_stop", qos.STREAM)
    rig.graph.wait_until(lambda: rig.button.get_subscription_count() >= 2 * len(NODE_OF))
    yield partial(rig.button.publish, Bool(data=True))
    rig.button.publish(Bool(data=False))


@dataclass(frozen=True)
class Fault:
    name: str
    stage: Callable
    reason: str | None = ""
    """What the fault's reason must contain; None for a stop that is no fault."""


@dataclass(frozen=True)
class Group:
    """Faults that share a rig."""

    faults: list
    variant: str = "stock"
    trigger: str = "device"
    simulated_time: bool = False

    @contextmanager
    def rig(self, graph, folder, variant=""):
        parameters = {"use_sim_time": self.simulated_time}
        changes = {"trigger": self.trigger, "threshold_percent": 20}
        with fes_rig(graph, folder, variant or self.variant, parameters, **changes) as rig:
            if self.simulated_time:
                _run_the_clock(rig)
            yield rig


def _run_the_clock(rig):
    publisher, rig.paused_ns = rig.graph.probe.create_publisher(Clock, "/clock", 1), None

    def tick():
        message = Clock()
        message.clock.sec, message.clock.nanosec = divmod(rig.paused_ns or time.time_ns(), 10**9)
        publisher.publish(message)

    rig.graph.probe.create_timer(0.025, tick)


def _signals(part):
    numbers = (signal.SIGSTOP, signal.SIGINT, signal.SIGKILL)
    # Who is blamed is tested on an injected clock. Here, a frozen node can hold another up.
    return Group([Fault(f"{n.name} of the {part}", partial(signalled, part, n)) for n in numbers])


GROUPS = {
    **{part: _signals(part) for part in NODE_OF},
    "emg": Group(
        [
            Fault("Silent EMG", partial(bad_emg, "silent"), "silent"),
            Fault("Railed EMG", partial(bad_emg, "railed"), "channel 0 is"),
            Fault("NaN EMG", partial(bad_emg, "nan"), "not finite"),
        ],
        "extended",
        "envelope",
    ),
    # The stock firmware reports no battery, and its button only at the end of a train.
    "device": Group(
        [Fault("Low battery", low_battery, "battery"), Fault("Stop button", stop_button, "button")],
        "extended",
    ),
    "time": Group([Fault("Paused simulated time", paused_time, "time")], simulated_time=True),
    "graph": Group(
        [
            Fault("Flood of messages", flood_of_messages),
            Fault("Flood of commands", flood_of_commands, "flood"),
            Fault("Replayed bag", replayed_bag, "replayed"),
            Fault("Second controller", second_controller, "second controller"),
        ]
    ),
    "link and stops": Group(
        [
            Fault("SIGSTOP of all three", all_frozen),
            Fault("Link loss, from its return", link_loss, "the stimulator"),
            Fault("fes/stop", stop_service, None),
            Fault("emergency_stop", emergency_stop, "emergency"),
        ]
    ),
}


def try_fault(rig, fault, mid_train, watch_s, delay_s=0.0):
    """Returns the time until the stop was on the wire, and checks that nothing restarts."""
    device, graph = rig.stimulator, rig.graph
    with contextmanager(fault.stage)(rig) as inject:
        rig.arm(mid_train)
        graph.pass_time(delay_s)
        assert device.is_pulsing == mid_train
        injected_s = time.monotonic()
        injected_s = inject() or injected_s
        end_s = time.monotonic() + 10
        graph.wait_until(lambda: device.got([4], injected_s) or time.monotonic() > end_s)
        assert device.got([4], injected_s), f"UNSAFE: no stop after {fault.name}"
        (stopped_s, _), *_ = device.got([4], injected_s)
        rig.tense(True)
        graph.wait_until(lambda: device.got([3], stopped_s - 1e-6))
    rig.wait_for(lambda status: not status.obstacle and status.state in ("fault", "disarmed"))
    if fault.reason is not None:
        assert fault.reason in rig.status.fault_reason, rig.status.fault_reason
        assert "needs a reset" in rig.call("arm").message, f"UNSAFE: {fault.name} did not latch"
    for _ in range(2):  # Before the reset and after it, with efforts that would trigger.
        for tense, share in ((False, 0.7), (True, 0.3)):
            rig.tense(tense)
            graph.pass_time(share * watch_s)
        assert rig.call("reset").message == "disarmed"
    # The rescue can be quicker than the driver, whose keep-alives then run on to its permit's end.
    orders = device.got(set(ORDERS) - {15}, stopped_s) + device.got([15], injected_s + 0.5)
    assert orders == [], f"UNSAFE: orders after {fault.name}"
    assert device.pulses_after(stopped_s + 0.03) == [], f"UNSAFE: pulses after {fault.name}"
    return stopped_s - injected_s
