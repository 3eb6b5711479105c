"""Settings that a simulation bears, but a real arm does not."""

import math

from impact_control.common.parameters import Settings
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.reflexes import FRANKAS
from impact_control.model.arm import Arm
from impact_control.sensing.parameters import ResidualParameters

_UPRIGHT = math.radians(1.0)


def tilted_franka(arm: Arm) -> str:
    """Say what is wrong with how a Franka is mounted, or return ''."""
    x, y, z = arm.model.gravity.linear
    if arm.parameters.robot not in FRANKAS or (tilt := math.atan2(math.hypot(x, y), -z)) < _UPRIGHT:
        return ""
    return (
        f"the description tilts this Franka by {math.degrees(tilt):.0f} degrees, but the robot "
        "adds gravity for an upright base, so under torque commands it would fall"
    )


def hazards(arm: Arm, settings: Settings, knows_driver: bool = True) -> list[str]:
    """Say why these settings must not command a real arm. Those of a mock command none."""
    driver = settings[DriverParameters]
    if driver.mock:
        return []
    found = [tilted_franka(arm)]
    if settings[ResidualParameters].source == "none":
        found.append("contact_estimator.source is none, so no force would be felt or bounded")
    if knows_driver and arm.parameters.robot in FRANKAS and driver.adapter == "position":
        found.append(
            f"{driver.name} streams positions, which trips a Franka's reflexes; choose "
            "franka_ros2_impedance, franka_ros2_effort, multipanda_effort or franka_direct"
        )
    return list(filter(None, found))
