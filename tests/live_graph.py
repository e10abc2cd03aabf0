"""Starts real nodes as processes, and joins their graph over DDS."""

import fcntl
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import rclpy
from ament_index_python import get_package_prefix
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from emg_msgs.msg import EmgFrame, EmgInfo
from emg_runtime import qos
from emg_runtime.messages import Frame
from emg_runtime.node_spec import PACKAGE_OF
from emg_runtime.roll_call import RollCall

PATIENCE_S = 60
# Linux shares the processor evenly among sessions, so priorities count only within one.
_OWN_GROUP = {"process_group": 0} if sys.version_info >= (3, 11) else {"start_new_session": True}


class Child(subprocess.Popen):
    def __init__(self, command, log):
        self._log = log
        with log.open("w") as output:
            super().__init__(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                **_OWN_GROUP,
            )

    @property
    def output(self):
        return self._log.read_text()

    def interrupt(self, number=signal.SIGINT):
        """As Ctrl-C does: to the whole process group."""
        os.killpg(self.pid, number)
        return self.wait(PATIENCE_S)


class Graph:
    def __init__(self, folder, context):
        self._folder = folder
        self.children = []
        self.probe = rclpy.create_node("probe", context=context)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.probe)
        self._reports = self.listen(DiagnosticArray, "/diagnostics")

    def start(self, *command):
        self.children.append(Child(command, self._folder / f"child{len(self.children)}.log"))
        return self.children[-1]

    def start_node(self, name, namespace="/", **parameters):
        package = PACKAGE_OF[name]
        settings = [word for key in parameters for word in ("-p", f"{key}:={parameters[key]}")]
        executable = Path(get_package_prefix(package), "lib", package, name)
        return self.start(executable, "--ros-args", "-r", f"__ns:={namespace}", *settings)

    def listen(self, kind, topic, profile=qos.STREAM):
        heard = []
        self.probe.create_subscription(kind, topic, heard.append, profile)
        return heard

    def wait_until(self, condition, patience_s=PATIENCE_S):
        deadline = time.monotonic() + patience_s
        while not condition():
            assert time.monotonic() < deadline, "\n".join(child.output for child in self.children)
            self._executor.spin_once(timeout_sec=0.02)

    def pass_time(self, seconds):
        end = time.monotonic() + seconds
        self.wait_until(lambda: time.monotonic() >= end)

    def wait_for_exit(self, child):
        self.wait_until(lambda: child.poll() is not None)
        return child.returncode

    def statuses(self, node):
        return [each for report in self._reports for each in report.status if each.name == node]

    def wait_for_status(self, node, phrase=""):
        """Waits for a report that is yet to come."""
        old = len(self.statuses(node))
        self.wait_until(lambda: any(phrase in each.message for each in self.statuses(node)[old:]))
        return self.statuses(node)[-1]

    def wait_until_connected(self, *names):
        """Until these nodes have discovered each other and the probe."""
        roll_call = RollCall("probe", "/", names)
        self.probe.create_subscription(DiagnosticArray, "/diagnostics", roll_call.hear, qos.STREAM)
        self.wait_until(lambda: not roll_call.absent())
        self.pass_time(0.5)

    def call(self, kind, service, **request):
        client = self.probe.create_client(kind, service)
        self.wait_until(client.service_is_ready)
        future = client.call_async(kind.Request(**request))
        self.wait_until(future.done)
        return future.result()


class Source:
    """A driver that sends exactly what the test says."""

    def __init__(self, graph, stream):
        self._graph = graph
        self._rate_hz = stream.rate_hz
        self._raw = graph.probe.create_publisher(EmgFrame, "emg/raw", qos.STREAM)
        self._info = graph.probe.create_publisher(EmgInfo, "emg/info", qos.LATCHED)
        self._stream = stream

    def describe(self, **more):
        self._info.publish(EmgInfo(device="test", **self._stream.model_dump(), **more))

    def send(self, first_sample, samples, age_s=0.0):
        age_s += len(samples) / self._rate_hz
        stamp_ns = self._graph.probe.get_clock().now().nanoseconds - round(age_s * 1e9)
        self.send_message(Frame(stamp_ns, first_sample, self._rate_hz, samples).to_message())

    def send_message(self, message):
        self._raw.publish(message)


@contextmanager
def _free_domain():
    """A domain that no other test holds, and not the user's, where a real arm may listen."""
    for domain in random.sample(range(30, 100), 70):
        if str(domain) != os.environ.get("ROS_DOMAIN_ID"):
            path = Path(tempfile.gettempdir(), f"emg-test-domain-{os.getuid()}-{domain}")
            with path.open("w") as lock:
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    continue
                yield domain
                return


@contextmanager
def live_graph(folder, monkeypatch, reach="LOCALHOST"):
    with _free_domain() as domain:
        monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
        monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", reach)
        monkeypatch.setenv("ROS_LOG_DIR", str(folder / "ros-log"))
        monkeypatch.delenv("ROS_STATIC_PEERS", raising=False)
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        graph = Graph(folder, context)
        try:
            yield graph
        finally:
            _end([child for child in graph.children if child.poll() is None])
            graph.probe.destroy_node()
            context.shutdown()


def _end(children):
    # Gently first: a killed node leaves its shared memory behind.
    for number in (signal.SIGINT, signal.SIGKILL):
        for child in children:
            if child.poll() is None:
                os.killpg(child.pid, number)
        for child in children:
            with suppress(subprocess.TimeoutExpired):
                child.wait(10)
