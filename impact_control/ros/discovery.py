"""Find a running driver, and the settings that go with it."""

from typing import Any, NamedTuple

from impact_control.common.errors import InputError, RunError
from impact_control.common.resources import shipped_config, shipped_names
from impact_control.configuration.layers import read_layer
from impact_control.configuration.loading import recognise
from impact_control.drivers.heard import Heard
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.recognition import absolute, driver_namespaces, fitting_profiles
from impact_control.drivers.registry import ADAPTERS
from impact_control.drivers.ros2_control_files import is_mock
from impact_control.messages.topics import DESCRIPTION
from impact_control.model.arm import Arm
from impact_control.model.inertias import doubts, has_poor_inertias
from impact_control.model.parameters import ArmParameters
from impact_control.ros.isolation import domain_advice
from impact_control.ros.listener import Listener, listening

_LBR_STIFFNESS = 200.0  # Nm/rad, in the Java application of lbr_fri_ros2_stack.


class Found(NamedTuple):
    """Settings by key, and what the user should know about them."""

    values: dict[str, Any]
    notes: list[str]


def find_driver(namespace: str | None, robot: str, profile: str, needs_torque: bool) -> Found:
    """Listen to the present domain. Whatever is named is taken as it is."""
    with listening("") as listener:
        places = driver_namespaces(listener.graph().topics)
        namespace = _choose(places, namespace)
        heard = listener.graph(namespace)
        own = absolute(namespace, DESCRIPTION.name)
        shared = f"/{DESCRIPTION.name}" if len(places) == 1 else ""
        heard.description = listener.description(own if own in heard.topics else shared)
        robot = robot or _robot(heard.description)
        driver = _profile(profile) if profile else _fitting(heard, namespace, robot, needs_torque)
        values = {"arm.robot": robot, "driver.name": driver.name, "driver.namespace": namespace}
        found = Found(dict(values), [])
        if heard.description:
            _read_description(heard.description, robot, found)
        else:
            _read_names(listener, absolute(namespace, driver.state_topic), driver, found)
    _read_stiffness(heard, driver, found)
    if driver.state_topic.startswith("franka/"):  # Then the states come at 1 kHz.
        found.values["qp_controller.composed"] = True
    return found


def _choose(places: list[str], namespace: str | None) -> str:
    named = None if namespace is None else f"/{namespace.strip('/')}"
    if named in places or (named is None and len(places) == 1):
        return named or places[0]
    if named is None and places:
        raise InputError(f"drivers run in {', '.join(places)}; choose one with --namespace")
    advice = f"one runs in {', '.join(places)}" if places else domain_advice()
    raise RunError(f"no driver publishes joint states in {named or 'any namespace'}; {advice}")


def _robot(description: str) -> str:
    if not description:
        raise InputError("the driver publishes no robot_description; name the arm with --robot")
    if not (robot := recognise(ArmParameters(), description)):
        raise InputError(
            f"robot_description has the joint axes of none of {', '.join(shipped_names('robot'))}"
        )
    return robot


def _profile(name: str) -> DriverParameters:
    values = read_layer(shipped_config("driver", name)).values
    own = {key[7:]: value for key, value in values.items() if key.startswith("driver.")}
    return DriverParameters(name=name, **own)


def _fitting(heard: Heard, namespace: str, robot: str, needs_torque: bool) -> DriverParameters:
    profiles = [_profile(name) for name in shipped_names("driver")]
    for driver in fitting_profiles(heard, namespace, robot, profiles):
        if ADAPTERS[driver.adapter].interface.takes_torque or not needs_torque:
            return driver
    raise InputError(f"no profile fits the {robot} in {namespace}; name one with --driver")


def _read_description(description: str, robot: str, found: Found) -> None:
    arm = Arm(ArmParameters(robot=robot), description)
    found.values["driver.joint_names"] = arm.joint_names
    if has_poor_inertias(arm):
        found.values["arm.inertias"] = "shipped"
        found.notes.append(
            f"The description's masses are far from ours, so the {robot}'s are used."
        )
        arm = Arm(ArmParameters(robot=robot, inertias="shipped"), description)
    found.notes.extend(f"Note: {doubt}." for doubt in doubts(arm))
    if is_mock(description):
        found.notes.append("The hardware is a mock. Check the profile again beside the real arm.")


def _read_names(listener: Listener, topic: str, driver: DriverParameters, found: Found) -> None:
    """Without a description, only the profile or a numbering tells the joints' order."""
    (states,) = listener.messages(topic, 0.2)
    names = {name for state in states for name in state.name if "finger" not in name}
    usual = driver.joint_names or Arm(ArmParameters(robot=found.values["arm.robot"])).joint_names
    numbered = sorted(names, key=lambda name: name[-1])
    if set(usual) <= names or not names:
        found.values["driver.joint_names"] = list(usual)
    elif [name[-1] for name in numbered] == [str(number + 1) for number in range(len(usual))]:
        found.values["driver.joint_names"] = numbered
    else:
        found.notes.append(f"Put {', '.join(sorted(names))} in order, in driver.joint_names.")


def _read_stiffness(heard: Heard, driver: DriverParameters, found: Found) -> None:
    if driver.adapter == "position" and (stiffness := heard.manager.get("joint_stiffness")):
        found.values["qp_controller.stiffness"] = stiffness
    elif driver.adapter == "lbr_position":
        found.values["qp_controller.stiffness"] = _LBR_STIFFNESS
        found.notes.append(
            f"The stiffness is the {_LBR_STIFFNESS:g} Nm/rad of the stack's Java application. "
            "If you have edited that, change it here too."
        )
    elif driver.name == "icube_position":
        found.notes.append(
            "ICube's Java application uses stiff position control, which bounds no force. "
            "Edit it as docs/robots.md says, or launch the driver with command_interface:=effort."
        )
