"""The bucky driver, and the hand node, which uses the same arm without its EMG."""

import time
from functools import partial
from typing import Any, Literal

from pydantic import Field
from std_msgs.msg import String
from std_srvs.srv import Trigger

from emg_drivers.bucky.dialogue import CALIBRATIONS, BuckyDialogue, BuckySettings
from emg_drivers.bucky.protocol import Executed, Prediction
from emg_drivers.wire.node import SerialNode, SerialParameters
from emg_msgs.msg import ArmCommand, Gesture, HandInfo
from emg_runtime import qos
from emg_signal.errors import one_line


class BuckyParameters(BuckySettings, SerialParameters):
    max_age_s: float = Field(
        0.3, ge=0.02, le=2, description="A command on older samples is not sent to the hand"
    )


class BuckyNode(SerialNode[BuckyParameters]):
    NAME = DEVICE = "bucky"
    SETTINGS = BuckyParameters

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if self.settings.mode == "laptop_predict":
            self._poses = self.create_publisher(String, "hand/pose", qos.LATCHED)
            self.create_subscription(ArmCommand, "joint_commands", self._on_command, qos.NEWEST)
            self._abilities = self.create_publisher(HandInfo, "hand/info", qos.LATCHED)
            self._told: object = None
            self.steady_timer(0.1, self._tell_abilities)
        elif self.settings.mode == "predict":
            self._gestures = self.create_publisher(Gesture, "gesture", qos.STREAM)
        for job in CALIBRATIONS:
            serve = partial(self._calibrate, job)
            self.create_service(Trigger, f"~/{job}", serve, callback_group=self.job_group)

    def run(self) -> None:
        super().run()
        if self.settings.mode == "predict" and self.settings.duration_s:
            self.end_in(self.settings.duration_s)  # There are no samples to count.

    def on_device_event(self, event: object) -> None:
        if isinstance(event, Executed) and self.settings.mode == "laptop_predict":
            self._poses.publish(String(data=event.pose))
        elif isinstance(event, Prediction):
            name = event.gesture
            decision = Gesture(instant=name, gesture=name, confidence=event.confidence)
            decision.header.stamp = self.get_clock().now().to_msg()
            self._gestures.publish(decision)

    def _tell_abilities(self) -> None:
        dialogue = self.connection.dialogue
        assert isinstance(dialogue, BuckyDialogue)
        if (takes := dialogue.takes()) != self._told:
            self._told = takes
            self._abilities.publish(HandInfo(joints=takes[0], poses=takes[1]))

    def _on_command(self, command: ArmCommand) -> None:
        dialogue = self.connection.dialogue
        assert isinstance(dialogue, BuckyDialogue)
        has_joints = dialogue.has_joints
        # A bicep's command repeats the gesture, but its stamp says nothing of that gesture's age.
        if not has_joints and (not command.gesture or command.source == "bicep"):
            return
        if abs(self.age_s(command.header.stamp)) > self.settings.max_age_s:
            self.note_fault("the hand holds still: a command was too old, or its clock ahead")
            return
        with self.connection.link.turn():
            if has_joints and command.joint_names:
                dialogue.move_joints(
                    dict(zip(command.joint_names, command.positions, strict=False))
                )
            elif command.gesture:
                dialogue.move(command.gesture, time.monotonic())

    async def _calibrate(
        self, job: str, _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        outcome = await self.have_done(job)
        response.success, response.message = outcome.success, one_line(outcome.message)
        return response


class HandParameters(BuckyParameters):
    mode: Literal["laptop_predict"] = Field(
        "laptop_predict", description="The only mode in which the hand takes gestures"
    )


class HandNode(BuckyNode):
    NAME = "hand"
    SETTINGS = HandParameters
    SENDS_EMG = False
