"""Judge what was heard from a robot, and say how to mend each problem."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy.signal import detrend

from impact_control.common.parameters import Array, Settings
from impact_control.drivers.hazards import hazards
from impact_control.drivers.heard import LOWEST_RATE, OURS, Finding, Heard
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.drivers.states import BadStateError, StateReader
from impact_control.drivers.vendor_settings import check_vendor_settings
from impact_control.messages.topics import JOINT_STATE
from impact_control.model.arm import Arm
from impact_control.model.records import JointState
from impact_control.sensing.parameters import ResidualParameters

_TOLERATED_TORQUE = 2.0  # Nm of sensor offsets and model error.
_TELLING_GRAVITY = 5.0  # Nm. Below it, as in an upright arm, a sign cannot be seen.
_TOLERATED_MASS = 0.3  # kg
_LONGEST_FILTER = 0.02  # s. An impact is over in about half of that.
_RESTING_SPEED = 0.05  # rad/s


def examine(heard: Heard, arm: Arm, settings: Settings, stiffness: Array) -> list[Finding]:
    """Return all findings. Those with a remedy are problems. `stiffness` is the controller's."""
    driver = settings[DriverParameters]
    findings = [Finding(text, "change that before any launch") for text in hazards(arm, settings)]
    findings += [*_check_commands(heard, driver), *check_vendor_settings(heard, driver, stiffness)]
    reader = StateReader(arm, driver)
    states, finding = _read_states(heard, reader)
    findings.append(finding)
    if len(states) < 3:
        return findings
    findings.append(_check_rate(states if driver.mock else _distinct(states), heard))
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
            "configure and activate robot_manager"
            if heard.manager
            else "start the driver, and check ROS_DOMAIN_ID, --namespace and driver.state_topic",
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


def _distinct(states: list[JointState]) -> list[JointState]:
    """Drop the copies that a driver publishes while it waits for a slower robot."""
    fresh = [
        new
        for old, new in pairwise(states)
        if new.torque is None or old.torque is None or (new.torque != old.torque).any()
    ]
    return fresh if len(fresh) > 2 else states


def _check_rate(states: list[JointState], heard: Heard) -> Finding:
    rate = 1.0 / float(np.median(np.diff([state.time for state in states])))
    text = f"joint states come at {rate:.0f} Hz"
    if rate >= LOWEST_RATE:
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
        if rivals := ", ".join(node for node in senders if node not in OURS):
            remedy = "stop that node; two senders would fight over the arm"
            yield Finding(f"{rivalry}: {rivals}", remedy)
        elif senders.count("qp_controller") > 1:
            yield Finding(f"{rivalry}: another qp_controller", "stop one launch")
        listeners = heard.listeners(topic)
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


def check_torques(
    states: Sequence[JointState], external: Array, arm: Arm, settings: Settings
) -> Iterator[Finding]:
    """Compare the measured torque with the model's gravity, and the robot's estimate with zero."""
    driver, source = settings[DriverParameters], settings[ResidualParameters].source
    if np.abs(np.mean([state.velocity for state in states], axis=0)).max() > _RESTING_SPEED:
        yield Finding("the arm is moving, so its torques were not checked", "check again at rest")
        return
    position = states[len(states) // 2].position
    if source == "robot" and not len(external):
        yield Finding(
            f"no external torque arrives on '{driver.external_torque_topic}'",
            "start its broadcaster, or set driver.external_torque_topic and _field",
        )
    elif len(external) and (felt := np.abs(external.mean(axis=0)).max()) > _TOLERATED_TORQUE:
        mass = _fit_mass(arm, position, -external.mean(axis=0))
        yield Finding(
            f"the robot itself feels {felt:.1f} Nm, like a payload error of {mass:+.2f} kg",
            "let go of the arm, or correct the load data on the robot",
        )
    torques = [state.torque for state in states if state.torque is not None]
    if torques:
        yield from _check_gravity(np.mean(torques, axis=0), position, arm, driver)
    elif source == "momentum":
        remedy = "export the effort interface, or use source: robot"
        yield Finding("the states hold no effort", remedy)


def _fit_mass(arm: Arm, position: Array, excess: Array) -> float:
    """Return the mass on the flange that best explains an excess of holding torque."""
    jacobian = arm.point_jacobian(position, arm.dof, arm.flange.translation)
    per_kilogram = -arm.model.gravity.linear @ jacobian
    return float(per_kilogram @ excess / max(per_kilogram @ per_kilogram, 1.0))


def _check_gravity(
    measured: Array, position: Array, arm: Arm, driver: DriverParameters
) -> Iterator[Finding]:
    gravity = arm.gravity(position)
    if np.abs(gravity).max() < _TELLING_GRAVITY:
        yield Finding(
            "gravity hardly loads this posture, so the torque sign and payload cannot be seen",
            "bend the arm forward, and check again",
        )
        return
    agreement = measured @ gravity / (gravity @ gravity)
    if agreement < -0.3:
        remedy = f"set driver.torque_sign to {-driver.torque_sign:.1f}"
        yield Finding("the torque sign is inverted", remedy)
        return
    if agreement < 0.3:
        yield Finding(
            "the measured torque holds no gravity, so it comes from no sensor",
            "use contact_estimator.source: robot, or on a vendor's mock launch with mock:=true",
        )
        return
    yield Finding("the torque sign agrees with gravity")
    mass, worst = _fit_mass(arm, position, measured - gravity), np.abs(measured - gravity).max()
    if abs(mass) > _TOLERATED_MASS:
        total = arm.parameters.payload_mass + mass
        remedy = (
            f"set arm.payload_mass to {total:.2f}" if total >= 0 else "use a URDF without the tool"
        )
        yield Finding(f"the payload is wrong by about {mass:+.2f} kg", f"{remedy}, or calibrate")
    elif worst > _TOLERATED_TORQUE:
        remedy = "let go of the arm, or calibrate"
        yield Finding(f"the torques are up to {worst:.1f} Nm off the model", remedy)
    else:
        yield Finding(f"the payload fits: the torques are within {worst:.2f} Nm of the model")


def filter_time(samples: Array, period: float) -> float:
    """Estimate the time constant of a low-pass from the noise that has passed it, in s.

    White noise through a first-order filter has a correlation `exp(-period / time)` between
    neighbouring samples.
    """
    noise = detrend(samples, axis=0)
    correlation = np.median((noise[1:] * noise[:-1]).sum(axis=0) / ((noise**2).sum(axis=0) + 1e-18))
    return float(-period / np.log(np.clip(correlation, 1e-9, 0.9999)))


def check_filter(
    states: Sequence[JointState], external: Array, settings: Settings
) -> Iterator[Finding]:
    """Look for a driver's filter on the torque that the estimator would use."""
    samples = external
    if settings[ResidualParameters].source != "robot":
        samples = np.array([state.torque for state in states if state.torque is not None])
    if len(samples) < 20:
        return
    lag = filter_time(samples, (states[-1].time - states[0].time) / (len(samples) - 1))
    if lag <= _LONGEST_FILTER:
        yield Finding("no filter hides impacts")
    else:
        yield Finding(
            f"the torque seems filtered over about {1e3 * lag:.0f} ms, which hides impacts",
            "shorten the driver's filter (lbr_fri_ros2_stack: external_torque_tau and "
            "measured_torque_tau to 0.005)",
        )
