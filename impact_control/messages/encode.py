"""Records to messages. `decode.py` is the inverse."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from impact_control.common.parameters import Array
from impact_control.messages import topics
from impact_control.messages.factory import Factory
from impact_control.messages.topics import OK
from impact_control.model.arm import Arm
from impact_control.model.records import (
    ContactEvent,
    ContactSet,
    Intent,
    JointState,
    Residual,
    SentCommand,
    Truth,
)
from impact_control.reference.trajectory import Trajectory


class Encoder:
    """Builds the messages of one arm."""

    def __init__(self, arm: Arm, factory: Factory) -> None:
        self._arm = arm
        self._factory = factory

    def joints(self, time: float, label: str = "", **fields: Array) -> Any:
        """Return a `JointState` with some of `position`, `velocity` and `effort`."""
        return self._factory.joint_state(time, label, self._arm.joint_names, **fields)

    def state(self, sample: JointState | Residual | Truth, label: str = "") -> Any:
        """Return a sample's motion, with its torque in `effort` if it has one."""
        time, effort = sample.time, np.zeros(0) if sample.torque is None else sample.torque
        return self.joints(
            time, label, position=sample.position, velocity=sample.velocity, effort=effort
        )

    def residual(self, residual: Residual) -> Any:
        """Put the external torque in `effort`, beside the motion. `frame_id` may say `zeroing`."""
        return self.state(residual, "zeroing" if residual.zeroing else "")

    def command(self, time: float, label: str, sent: SentCommand | None) -> Any:
        """Put the sender's mode in `frame_id`. The arrays are empty if nothing was commanded."""
        if sent is None:
            return self.joints(time, label)
        rate = {} if sent.torque_rate is None else {"velocity": sent.torque_rate}
        return self.joints(time, label, position=sent.set_point, effort=sent.torque, **rate)

    def contacts(self, found: ContactSet) -> Any:
        """Return one entry for each contact, named after its link."""
        links, contacts = self._arm.link_names, found.contacts
        rows = [[*c.point, c.spread, c.force_ceiling, c.ambiguous, *c.force] for c in contacts]
        names = [links[contact.link] for contact in contacts]
        return self._factory.contact_list(found.time, links[0], names, np.reshape(rows, (-1, 9)))

    def intent(self, time: float, intent: Intent | None) -> Any:
        """Return it as a contact, with friction, radius and kind in `twist.linear`; or none."""
        links, rows, names = self._arm.link_names, [], []
        if intent is not None:
            kind = 2.0 if intent.kept else float(intent.anywhere)
            rows = [*intent.point, intent.friction, intent.radius, kind, *intent.force]
            names = [links[intent.link]]
        return self._factory.contact_list(time, links[0], names, np.reshape(rows, (-1, 9)))

    def truth(self, truth: Truth, applied: SentCommand) -> list[tuple[topics.Topic, Any]]:
        """Return the simulator's messages for one sample; contacts only if there are any."""
        messages = [
            (topics.TRUE_STATE, self.state(truth)),
            (topics.TRUE_COMMAND, self.command(truth.time, "", applied)),
        ]
        if truth.object is not None:
            pose, rates = np.split(truth.object, 2)
            moving = self._factory.joint_state(
                truth.time, "", ("x", "y", "z", "yaw"), position=pose, velocity=rates
            )
            messages.append((topics.TRUE_OBJECT, moving))
        if truth.contacts:
            touches = self.contacts(ContactSet(truth.time, truth.contacts))
            messages.append((topics.TRUE_CONTACTS, touches))
        return messages

    def plan(self, plan: Trajectory) -> Any:
        """Return the knots. `frame_id` names the flange if the tool's path is what counts."""
        factory = self._factory
        knots = zip(plan.times, plan.positions, plan.velocities, strict=True)
        points = [
            factory.make(
                "trajectory_msgs/msg/JointTrajectoryPoint",
                positions=factory.floats(position),
                velocities=factory.floats(velocity),
                time_from_start=factory.time(time, "Duration"),
            )
            for time, position, velocity in knots
        ]
        header = factory.header(plan.start_time, self._arm.flange_name if plan.for_tool else "")
        return factory.make(
            topics.JOINT_TRAJECTORY, header=header, joint_names=self._arm.joint_names, points=points
        )

    def event(self, event: ContactEvent) -> Any:
        """Return one status that is named after the event, stamped with when it happened."""
        values = {
            "kind": event.kind,
            "expected": str(event.expected).lower(),
            "impulse_nms": " ".join(f"{value:.6g}" for value in event.impulse),
        }
        return self.status(event.time, event.name, OK, "", values)

    def status(
        self, time: float, name: str, level: int, message: str, values: Mapping[str, object]
    ) -> Any:
        """Return a `DiagnosticArray` of one status."""
        make = self._factory.make
        pair = partial(make, "diagnostic_msgs/msg/KeyValue")
        status = make(
            "diagnostic_msgs/msg/DiagnosticStatus",
            level=self._factory.byte(level),
            name=name,
            message=message,
            hardware_id=self._arm.parameters.robot,
            values=[pair(key=key, value=str(value)) for key, value in values.items()],
        )
        return make(topics.DIAGNOSTIC_ARRAY, header=self._factory.header(time), status=[status])

    def text(self, text: str) -> Any:
        """Return a `String`."""
        return self._factory.make(topics.STRING, data=text)
