"""Judge what was heard from a robot, and say how to mend each problem."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from impact_control.common.parameters import Settings
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.drivers.states import BadStateError, StateReader
from impact_control.drivers.torque_checks import Finding, check_filter, check_torques
from impact_control.messages.topics import JOINT_STATE
from impact_control.model.arm import Arm
from impact_control.model.records import JointState

_LOWEST_RATE = 150.0  # Hz
_OURS = ("qp_controller", "watchdog", "recorder")


class Endpoint(NamedTuple):
    """A publisher or a subscription."""

    node: str
    type: str
    latched: bool


@dataclass
class Heard:
    """A few seconds of a robot's messages, and the graph. Topic names are absolute."""

    states: list[Any] = field(default_factory=list)
    externals: list[Any] = field(default_factory=list)
    description: str = ""
    state_topic: str = ""
    topics: dict[str, list[str]] = field(default_factory=dict)
    publishers: dict[str, list[Endpoint]] = field(default_factory=dict)
    subscribers: dict[str, list[Endpoint]] = field(default_factory=dict)


def examine(heard: Heard, arm: Arm, settings: Settings) -> list[Finding]:
    """Return all findings. Those with a remedy are problems."""
    driver = settings[DriverParameters]
    findings = list(_check_commands(heard, driver))
    reader = StateReader(arm, driver)
    states, finding = _read_states(heard, reader)
    findings.append(finding)
    if len(states) < 3:
        return findings
    findings.append(_check_rate(states, heard))
    if driver.mock:
        return findings
    external = _read_externals(heard, reader)
    findings += check_torques(states, external, arm, settings)
    return [*findings, *check_filter(states, external, settings)]


def _other_state_topics(heard: Heard) -> str:
    others = {n for n, types in heard.topics.items() if JOINT_STATE in types} - {heard.state_topic}
    return f" (other joint states: {', '.join(sorted(others))})" if others else ""


def _read_states(heard: Heard, reader: StateReader) -> tuple[list[JointState], Finding]:
    if not heard.states:
        return [], Finding(
            f"nothing arrives on {heard.state_topic}{_other_state_topics(heard)}",
            "start the driver, and check ROS_DOMAIN_ID, --namespace and driver.state_topic",
        )
    errors = []
    states: list[JointState] = []
    for message in heard.states:
        try:
            states += filter(None, [reader.read(message)])
        except BadStateError as error:
            errors.append(str(error))
    names = sorted({name for message in heard.states for name in message.name})
    if not set(reader.names) <= set(names):
        return [], Finding(
            f"the joint names are {', '.join(names)}, but {', '.join(reader.names)} are expected",
            "set driver.joint_names to the driver's names, from the base to the wrist",
        )
    if len(errors) > 0.01 * len(heard.states):
        return states, Finding(
            f"{len(errors)} of {len(heard.states)} states are unsound: {errors[0]}",
            "look at the driver's log, and for a second publisher on the state topic",
        )
    return states, Finding(f"the joint names match, in {len(states)} sound states")


def _read_externals(heard: Heard, reader: StateReader) -> np.ndarray:
    try:
        rows = [reader.read_external(message) for message in heard.externals]
    except (BadStateError, AttributeError):
        rows = []
    return np.array([row for row in rows if row is not None]).reshape(-1, len(reader.names))


def _check_rate(states: list[JointState], heard: Heard) -> Finding:
    rate = 1.0 / float(np.median(np.diff([state.time for state in states])))
    text = f"joint states come at {rate:.0f} Hz"
    if rate >= _LOWEST_RATE:
        return Finding(text)
    return Finding(
        f"{text}, and contact control needs about 200{_other_state_topics(heard)}",
        "set driver.state_topic to the driver's full-rate topic (Franka: franka/joint_states), "
        "or raise the controller manager's update_rate",
    )


def _check_commands(heard: Heard, driver: DriverParameters) -> Iterator[Finding]:
    for topic, kind in zip(heard.publishers, ADAPTERS[driver.adapter].message_types, strict=False):
        senders = [end.node for end in heard.publishers[topic]]
        rivalry = f"{topic} has a second publisher"
        if rivals := ", ".join(node for node in senders if node not in _OURS):
            remedy = "stop that node; two senders would fight over the arm"
            yield Finding(f"{rivalry}: {rivals}", remedy)
        elif senders.count("qp_controller") > 1:
            yield Finding(f"{rivalry}: another qp_controller", "stop one launch")
        listeners = [end for end in heard.subscribers[topic] if end.node not in _OURS]
        if not listeners:
            yield Finding(
                f"no controller listens on {topic}",
                "load it (the launch files do), or set driver.command_topics to the driver's own",
            )
        for end in listeners:
            if end.type != kind:
                yield Finding(
                    f"{end.node} expects {end.type} on {topic}, but the profile sends {kind}",
                    "choose the driver profile that fits this controller",
                )
            elif end.latched:
                yield Finding(
                    f"QoS mismatch on {topic}: {end.node} asks for transient-local commands",
                    "make its subscription volatile, so that no old command can be replayed",
                )
            else:
                yield Finding(f"{end.node} listens on {topic}, with a QoS that matches")
