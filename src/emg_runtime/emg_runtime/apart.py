"""Runs a node of a composed rig in a process of its own, which ends when the rig's does."""

import json
import select
import subprocess
import sys
from collections.abc import Sequence

from emg_runtime.node_spec import NodeSpec, executable_of

_PATIENCE_S = 30


class NodeProcess:
    def __init__(self, spec: NodeSpec, ros_arguments: Sequence[str]) -> None:
        self.name = spec.name
        order = json.dumps([spec.name, spec.namespace, dict(spec.parameters)])
        # In a session of its own, Ctrl-C does not reach it before the other nodes have stopped.
        self._process = subprocess.Popen(
            [sys.executable, "-m", __name__, order, *ros_arguments],
            stdin=subprocess.PIPE,
            start_new_session=True,
        )

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def ask_to_end(self) -> None:
        assert self._process.stdin
        self._process.stdin.close()

    def end(self) -> bool:
        """Returns whether all went well in it."""
        self.ask_to_end()
        try:
            return self._process.wait(_PATIENCE_S) == 0
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
            return False


def _rig_is_gone() -> bool:
    """The pipe closes however the rig's process ends, by SIGKILL too."""
    return bool(select.select([sys.stdin], [], [], 0)[0])


if __name__ == "__main__":
    name, namespace, parameters = json.loads(sys.argv.pop(1))
    sys.exit(executable_of(name).run(NodeSpec(name, namespace, parameters), _rig_is_gone))
