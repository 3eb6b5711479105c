"""Judge the settings that an iiwa's drivers tell of: in a message, a description or a node."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from impact_control.common.parameters import Array
from impact_control.drivers.heard import LOWEST_RATE, Finding, Heard
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.drivers.ros2_control_files import hardware_of

MANAGER_PARAMETERS = ("control_mode", "cycle_time", "joint_stiffness")
KROSHU_IMPEDANCE, KROSHU_TORQUE = 2, 4
_NO_JOINT_IMPEDANCE = {0: "stiff position", 1: "Cartesian impedance"}  # FRI's control modes.
_STIFFNESS_TOLERANCE = 0.25


def check_vendor_settings(heard: Heard, driver: DriverParameters, ours: Array) -> list[Finding]:
    """Return what the driver's own word shows. `ours` is the configured stiffness."""
    interface = ADAPTERS[driver.adapter].interface
    findings = [*_check_cabinet(heard), *_check_hardware(heard, driver)]
    if heard.manager:
        findings += _check_manager(heard.manager, interface.takes_torque, ours)
    elif not interface.takes_torque and not driver.mock:
        text = "this driver does not tell its stiffness; if a push shows another, status warns"
        findings.append(Finding(text))
    return findings


def _check_cabinet(heard: Heard) -> Iterator[Finding]:
    """Read what an iiwa says of itself in `LBRState`."""
    if not (heard.externals and (period := getattr(heard.externals[-1], "sample_time", 0.0))):
        return
    if period > 1 / LOWEST_RATE:
        yield Finding(
            f"the cabinet sends a sample only every {1e3 * period:g} ms",
            "choose an FRI period of 5 ms or less on the pendant",
        )
    if mode := _NO_JOINT_IMPEDANCE.get(heard.externals[-1].control_mode):
        yield Finding(
            f"the cabinet is in {mode} control, so no force is bounded",
            "choose joint impedance control on the pendant",
        )


def _check_hardware(heard: Heard, driver: DriverParameters) -> Iterator[Finding]:
    """Read the system file of lbr_fri_ros2_stack, which its description repeats."""
    if not driver.adapter.startswith("lbr_"):
        return
    wanted = driver.adapter.removeprefix("lbr_")
    for given in hardware_of(heard.description).values():
        if given.get("open_loop", "").lower() == "true":
            yield Finding(
                "the driver runs in open loop, and may report its commands as positions",
                "set open_loop: false in its system file",
            )
        if (mode := given.get("client_command_mode", wanted)) != wanted:
            yield Finding(
                f"the driver's client_command_mode is {mode}, so it drops our commands",
                f"set it to {wanted} in its system file, and choose the same on the pendant",
            )


def _check_manager(given: Mapping[str, Any], takes_torque: bool, ours: Array) -> Iterator[Finding]:
    """Read the parameters of kroshu's `robot_manager`."""
    wanted = KROSHU_TORQUE if takes_torque else KROSHU_IMPEDANCE
    if (mode := given.get("control_mode", wanted)) != wanted:
        why = ", stiff position control, which bounds no force" * (mode == 1)
        yield Finding(f"robot_manager has control_mode {mode}{why}", f"set it to {wanted}")
    if (cycle := given.get("cycle_time", 0)) > 1e3 / LOWEST_RATE:
        yield Finding(f"robot_manager has a cycle_time of {cycle} ms", "set it to 5 or less")
    theirs = np.array(given.get("joint_stiffness", ()))
    if takes_torque or theirs.shape != ours.shape:
        return
    if np.abs(theirs / ours - 1).max() > _STIFFNESS_TOLERANCE:
        yield Finding(
            f"robot_manager's joint_stiffness is {theirs.tolist()}, and ours {ours.tolist()}",
            "set it and qp_controller.stiffness alike",
        )
    else:
        yield Finding("the robot's stiffness is ours")
