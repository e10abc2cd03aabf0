"""Plans the arm around a post with roboplan, and has it follow the plan while EMG keeps the hand.

    ./run pip install -r examples/requirements.txt
    ./run emg up arm dashboard:=8080                # in one terminal
    ./run python examples/plan_around_obstacle.py   # in another

It uses only the arm's topics and services, as any other planner would.
"""

import argparse
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import rclpy
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from emg_msgs.msg import Gesture
from emg_msgs.srv import Assign

try:
    from roboplan import core, rrt, toppra
except ImportError:
    sys.exit("error: roboplan is missing; run `./run pip install -r examples/requirements.txt`")

JOINTS = ["elbow", "wrist"]
START, GOAL = [0.0, 0.0], [1.3, 0.0]
POST_SIZE, POST_AT = (0.08, 0.08, 0.02), (0.24, -0.105, 0.19)
"""It stands beside the arm's path, where the thumb would hit it unless the wrist turns."""
_LIMITS = "joint_limits: {elbow: {max_acceleration: [4]}, wrist: {max_acceleration: [8]}}"


def make_scene(urdf: str, srdf: str) -> Any:
    scene = core.Scene("arm", core.loadUrdfSceneDescriptionFromXml(urdf))
    scene.importSrdf(srdf)
    with TemporaryDirectory() as folder:
        Path(folder, "limits.yaml").write_text(_LIMITS)
        scene.importJointLimitsFromConfig(core.loadJointLimitsConfig(Path(folder, "limits.yaml")))
    place = np.eye(4, order="F")
    place[:3, 3] = POST_AT
    scene.addBoxGeometry("post", "universe", core.Box(*POST_SIZE), place, np.ones(4))
    # The thumb is planned for as open, since EMG may open it at any time.
    scene.setJointPositions(np.zeros(len(scene.getJointNames())))
    return scene


def plan(scene: Any) -> JointTrajectory:
    options = rrt.RRTOptions("arm", max_connection_distance=0.3, collision_check_step_size=0.005)
    options.rrt_connect = True
    planner = rrt.RRT(scene, options)
    planner.setRngSeed(1)
    path = planner.plan(*(core.JointConfiguration(JOINTS, np.array(q)) for q in (START, GOAL)))
    shorter = core.PathShortcutter(scene, core.PathShortcuttingOptions("arm", 0.005, seed=1))
    timing = toppra.TOPPRAOptions(dt=0.04, velocity_scale=0.5)
    timed = toppra.PathParameterizerTOPPRA(scene, "arm").generate(shorter.shortcut(path), timing)
    points = [
        JointTrajectoryPoint(
            positions=q.tolist(),
            velocities=v.tolist(),
            time_from_start=Duration(seconds=t).to_msg(),
        )
        for t, q, v in zip(timed.times, timed.positions, timed.velocities, strict=True)
    ]
    return JointTrajectory(joint_names=list(timed.joint_names), points=points)


class Arm:
    def __init__(self, namespace: str) -> None:
        self._node = rclpy.create_node("planner", namespace=namespace)
        self.heard: dict[str, Any] = {}
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        for topic in ("robot_description", "robot_description_semantic", "arm_controller/status"):
            self._listen(String, topic, latched)
        self._listen(JointState, "joint_states", 1)
        self._listen(Gesture, "gesture", 1)
        self._plans = self._node.create_publisher(
            JointTrajectory, "arm_controller/joint_trajectory", 1
        )
        self._assign = self._node.create_client(Assign, "actuation/assign")
        needed = {"robot_description", "robot_description_semantic", "joint_states", "gesture"}
        self.wait(lambda: needed <= self.heard.keys(), "a running `emg up arm`")
        self.wait(self._plans.get_subscription_count, "the actuation node")

    def _listen(self, kind: Any, topic: str, qos: Any) -> None:
        self._node.create_subscription(kind, topic, lambda m: self.heard.update({topic: m}), qos)

    def wait(self, condition: Callable[[], object], what: str) -> None:
        end_s = time.monotonic() + 60
        while not condition():
            if time.monotonic() > end_s:
                sys.exit(f"error: waited a minute for {what}")
            rclpy.spin_once(self._node, timeout_sec=0.1)

    def angle(self, joint: str) -> float:
        state = self.heard["joint_states"]
        return float(state.position[state.name.index(joint)])

    def assign(self, group: str, owner: str) -> None:
        self.wait(self._assign.service_is_ready, "actuation/assign")
        self.wait(
            self._assign.call_async(Assign.Request(group=group, owner=owner)).done, "its answer"
        )

    def follow(self, trajectory: JointTrajectory) -> None:
        topic = "arm_controller/status"
        self.heard[topic] = String(data="following")
        self._plans.publish(trajectory)
        self.wait(lambda: not self.heard[topic].data.startswith("following"), "the move's end")
        if not self.heard[topic].data.startswith("done"):
            sys.exit(f"error: the trajectory was {self.heard[topic].data}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--namespace", default="/")
    namespace = parser.parse_args().namespace
    rclpy.init(args=[])
    arm = Arm(namespace)
    scene = make_scene(*(arm.heard[f"robot_description{x}"].data for x in ("", "_semantic")))
    trajectory = plan(scene)
    turn = max(point.positions[1] for point in trajectory.points)
    print(
        f"Planned {len(trajectory.points)} points; the wrist turns {turn:.2f} rad to pass the post"
    )
    arm.assign("arm", Assign.Request.PLANNER)
    start = JointTrajectoryPoint(positions=START, time_from_start=Duration(seconds=1).to_msg())
    arm.follow(JointTrajectory(joint_names=JOINTS, points=[start]))
    print("The post is only imagined, and stands from now on. Following the plan", flush=True)
    arm.follow(trajectory)
    print("Arrived. Make a fist", flush=True)
    arm.wait(lambda: arm.heard["gesture"].gesture == "fist" and arm.angle("index") > 1.9, "a fist")
    print("The hand has closed. The arm stays the planner's until actuation/assign is called")


if __name__ == "__main__":
    main()
